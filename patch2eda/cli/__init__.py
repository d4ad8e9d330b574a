"""The command line. It holds no physics, and imports numerical code only to run it."""
