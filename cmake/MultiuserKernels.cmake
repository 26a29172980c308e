# SPDX-License-Identifier: GPL-3.0-or-later

# What a target needs to compile the SIMD kernels.
function(multiuser_compile_kernels target)
    # They keep vectors in arrays, which needs their size at compile time.
    set(disabled "HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV")
    find_package(hwy QUIET)
    if(hwy_VERSION VERSION_GREATER_EQUAL 1.1)
        # These variants add nothing that the kernels use.
        string(APPEND disabled "|HWY_AVX3_DL|HWY_AVX3_ZEN4|HWY_AVX3_SPR|HWY_SSE2")
        # The portable kernels stay scalar. Emulated vectors take minutes to compile in GCC 14.
        target_compile_definitions(${target} PUBLIC HWY_BROKEN_EMU128=1)
    endif()
    target_compile_definitions(${target} PUBLIC "HWY_DISABLED_TARGETS=(${disabled})")
    # These let the compiler vectorise the loops of simd_loops.h. They change no value.
    target_compile_options(${target} PUBLIC -fopenmp-simd -fno-math-errno -fno-trapping-math)
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
        # Highway marks its NEON code so, and std::array must match. No such instruction is used.
        target_compile_options(${target} PUBLIC -march=armv8-a+crypto)
    endif()
endfunction()
