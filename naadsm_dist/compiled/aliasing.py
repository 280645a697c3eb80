"""Tell the optimiser that writing to an array cannot change a struct, and that one field cannot change another.

Without this, every write makes compiled code read again where each array and each struct lies. The marks are those
of LLVM's type-based alias analysis, with each field of each struct as a type of its own.
"""

from typing import Any

from llvmlite import ir


def mark(access: Any, name: str) -> None:
    """Mark a load or a store as reaching only the memory of this name. No other name reaches that memory."""
    module = access.module
    root = module.add_metadata(["naadsm_dist"])
    start = ir.IntType(64)(0)
    kind = module.add_metadata([name, root, start])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, start]))


def mark_stores(module: Any) -> None:
    """Mark every load and store that has no mark yet, and so is not of a struct's field, as of other memory."""
    tag = None
    for function in module.functions:
        for block in function.blocks:
            for instruction in block.instructions:
                if isinstance(instruction, ir.StoreInstr | ir.LoadInstr) and "tbaa" not in instruction.metadata:
                    if tag is None:
                        mark(instruction, "other")
                        tag = instruction.metadata["tbaa"]
                    instruction.set_metadata("tbaa", tag)
