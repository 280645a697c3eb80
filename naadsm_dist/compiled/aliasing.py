"""Tell the optimiser that writing to an array cannot change a struct, and that one field cannot change another.

Without this, every write makes compiled code read again where each array and each struct lies. The marks are those
of LLVM's type-based alias analysis, with each field of each struct as a type of its own.
"""

from typing import Any

from llvmlite import ir


def _tag(module: Any, name: str) -> Any:
    start = ir.IntType(64)(0)
    kind = module.add_metadata([name, module.add_metadata(["naadsm_dist"]), start])
    return module.add_metadata([kind, kind, start])


def mark(access: Any, name: str) -> None:
    """Mark a load or a store as reaching only the memory of this name. No other name reaches that memory."""
    access.set_metadata("tbaa", _tag(access.module, name))


def mark_the_rest(module: Any) -> None:
    """Mark every load and store that has no mark yet, and so is not of a struct's field, as of other memory."""
    tag = _tag(module, "other")
    for function in module.functions:
        for block in function.blocks:
            for instruction in block.instructions:
                if isinstance(instruction, ir.StoreInstr | ir.LoadInstr) and "tbaa" not in instruction.metadata:
                    instruction.set_metadata("tbaa", tag)
