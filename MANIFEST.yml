title: gr-multiuser
version: 0.3.0
brief: Several radios on one channel, with LDPC codes, superposition and joint decoding
tags:
  - sdr
  - fec
  - ldpc
  - interference channel
  - multiuser detection
author:
  - The gr-multiuser authors
copyright_owner:
  - The gr-multiuser authors
license: GPL-3.0-or-later
gr_supported_version:
  - '3.10'
dependencies: [Boost, FFTW, fmt, GLPK, HDF5, Highway, ICU, ISA-L, libsodium, libzip, M4RI, matio, NLopt, Random123, yaml-cpp, zlib, Matplotlib, NumPy, soundfile, tqdm]
repo: ''
website: ''
description: |-
  Han-Kobayashi, broadcast, multiple-access and IDMA links for GNU Radio. One link file sets up
  the code designer, the simulator, the blocks and the radios. The joint SIMD decoder is as
  accurate as floating-point sum-product.
file_format: 1
