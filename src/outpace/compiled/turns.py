"""How threads take turns at Python between kernels.

A thread that comes out of a kernel while another runs Python would go to sleep, and waking it takes longer than most
kernels do. Two threads would then be slower than one. So it first watches a flag for a moment, until the other has
gone into a kernel. The flag is only a hint: Python's own lock still decides.
"""

import ctypes
from typing import Any

import llvmlite.binding as llvm

_MOST_LOOKS = 200_000  # about 0.1 ms
_FLAG = "outpace_in_python"
_OWN = {"PyEval_SaveThread": "outpace_leave_python", "PyEval_RestoreThread": "outpace_enter_python"}
_CODE = f"""
@{_FLAG} = external global i32
declare ptr @PyEval_SaveThread()
declare void @PyEval_RestoreThread(ptr)

define linkonce_odr ptr @outpace_leave_python() {{
  %thread = call ptr @PyEval_SaveThread()
  store atomic i32 0, ptr @{_FLAG} release, align 4
  ret ptr %thread
}}

define linkonce_odr void @outpace_enter_python(ptr %thread) {{
start:
  br label %look
look:
  %looks = phi i32 [0, %start], [%more, %again]
  %flag = load atomic i32, ptr @{_FLAG} monotonic, align 4
  %is_free = icmp eq i32 %flag, 0
  br i1 %is_free, label %claim, label %again
claim:
  %before = atomicrmw xchg ptr @{_FLAG}, i32 1 acquire
  %is_ours = icmp eq i32 %before, 0
  br i1 %is_ours, label %enter, label %again
again:
  %more = add i32 %looks, 1
  %is_patient = icmp ult i32 %more, {_MOST_LOOKS}
  br i1 %is_patient, label %look, label %enter
enter:
  call void @PyEval_RestoreThread(ptr %thread)
  ret void
}}
"""

_flag = (ctypes.c_int32 * 64)()  # its middle has a cache line to itself
llvm.add_symbol(_FLAG, ctypes.addressof(_flag) + ctypes.sizeof(_flag) // 2)


def take_turns_in(module: Any) -> None:
    """For the LLVM module of a kernel, before it is optimized."""
    calls = [function for function in module.functions if function.name in _OWN]
    for function in calls:
        function.name = _OWN[function.name]
    if calls:
        code = llvm.parse_assembly(_CODE)
        code.triple, code.data_layout = module.triple, module.data_layout
        module.link_in(code)
