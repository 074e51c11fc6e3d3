"""Builds a twcore model from its C++ source, runs it as a program, and gives back DataFrames.

    clinic = twcore.build("staffing.cpp")
    run = clinic.run(doctors=3, end=10_000, seed=7)
    runs = clinic.sweep(doctors=[2, 3, 4], end=10_000, replications=20)

help(clinic) lists what a program takes.
"""
from .compiler import build
from .errors import CompileError, ConfigError, Error, LibraryNotFound, ModelError, ModelWarning
from .options import Option
from .program import Program
from .report import Report
from .run import Run

__version__ = "0.3.0"
__all__ = ["CompileError", "ConfigError", "Error", "LibraryNotFound", "ModelError", "ModelWarning",
           "Option", "Program", "Report", "Run", "build"]
