# Code written for TASKING compilers. Set `target` as well: this profile does not choose a processor.
version: 1
# Lets the compiler's own keywords and pragmas parse.
dialect: tasking
