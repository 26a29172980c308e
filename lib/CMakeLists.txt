# SPDX-License-Identifier: GPL-3.0-or-later
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
pkg_search_module(hdf5 REQUIRED IMPORTED_TARGET hdf5-serial hdf5)
find_library(M4RI_LIBRARY m4ri REQUIRED) # its pkg-config file is broken in Debian 13
find_library(ZIP_LIBRARY zip REQUIRED)
find_library(GLPK_LIBRARY glpk REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

# The algorithms. They know nothing of the scheduler, and the tests see their insides.
add_library(multiuser-core OBJECT
    air/air_decoder.cc
    air/burst_demodulator.cc
    air/burst_finder.cc
    air/burst_layout.cc
    air/burst_modulator.cc
    air/burst_schedule.cc
    air/delay_subspace.cc
    air/framing.cc
    air/gain_estimator.cc
    air/stream_reassembler.cc
    base/binary_stream.cc
    base/cell_lines.cc
    base/errors.cc
    base/files.cc
    base/isolation.cc
    base/instruction_set.cc
    base/random.cc
    base/text.cc
    channel/box_muller.cc
    channel/channel_model.cc
    channel/information.cc
    channel/sending.cc
    channel/transitions.cc
    code/alist.cc
    code/base_matrix.cc
    code/construction.cc
    code/coupled_code.cc
    code/coupling.cc
    code/dense_text.cc
    code/diversity.cc
    code/edge_growth.cc
    code/full_diversity.cc
    code/girth.cc
    code/group_lifting.cc
    code/growing_graph.cc
    code/invertible_part.cc
    code/ldpc_code.cc
    code/matlab_file.cc
    code/matlab_level_5.cc
    code/matrix_entries.cc
    code/matrix_file.cc
    code/matrix_market.cc
    code/node_degrees.cc
    code/npy_stream.cc
    code/number_lines.cc
    code/numpy_files.cc
    code/parity_check_matrix.cc
    code/protograph.cc
    code/puncturing_comment.cc
    code/qc.cc
    code/root_code.cc
    code/row_queue.cc
    code/spreader.cc
    code/systematic_encoder.cc
    code/trellis.cc
    code/trellis_distances.cc
    code/trellis_search.cc
    code/triangulation.cc
    decode/bcjr_kernel.cc
    decode/block_schedule.cc
    decode/descrambler.cc
    decode/despreader.cc
    decode/detector.cc
    decode/gathering_decoder.cc
    decode/gaussian_detector.cc
    decode/layered_decoder.cc
    decode/layered_kernels.cc
    decode/ldpc_decoder.cc
    decode/model_checks.cc
    decode/multiuser_decoder.cc
    decode/pair_detector.cc
    decode/product_trellis.cc
    decode/set_chooser.cc
    decode/sliding_decoder.cc
    decode/state_node.cc
    decode/state_node_kernels.cc
    decode/threaded_schedule.cc
    decode/trellis_decoder.cc
    decode/trellis_detector.cc
    decode/windowed_decoder.cc
    design/channel_draws.cc
    design/crowd_bounds.cc
    design/degree_search.cc
    design/density_evolution.cc
    design/density_search.cc
    design/design.cc
    design/design_problem.cc
    design/design_steps.cc
    design/detector_probe.cc
    design/ensemble.cc
    design/exit_iteration.cc
    design/exit_model.cc
    design/exit_transfer.cc
    design/fading_directions.cc
    design/gaussian_llr.cc
    design/graph_ensemble.cc
    design/linear_design.cc
    design/linear_program.cc
    design/llr_density.cc
    design/mean_evolution.cc
    design/mean_threshold.cc
    design/moments.cc
    design/node_colours.cc
    design/outage.cc
    design/power_split.cc
    design/protograph_search.cc
    design/random_design.cc
    design/rate_region.cc
    design/shaping.cc
    design/spreading_design.cc
    design/tanner_graph.cc
    design/threshold.cc
    design/threshold_obstacles.cc
    link/air_reader.cc
    link/channel_reader.cc
    link/code_cache.cc
    link/code_reader.cc
    link/discrete.cc
    link/link_description.cc
    link/link_reader.cc
    link/link_writer.cc
    link/presets.cc
    link/setting.cc
    link/transmitter_reader.cc
    link/trellis_reader.cc
    link/yaml.cc
    sim/frame_source.cc
    sim/simulation.cc
    sim/simulation_point.cc
)
file(RELATIVE_PATH library_to_data /${GR_LIBRARY_DIR} /${MULTIUSER_DATA_DIR})
target_compile_definitions(multiuser-core
    PRIVATE MULTIUSER_LIBRARY_TO_DATA="${library_to_data}"
    PUBLIC gnuradio_multiuser_EXPORTS
)
multiuser_compile_kernels(multiuser-core)
if(ENABLE_SANITIZERS)
    # Watching the scope of every inlined vector would take the compiler a quarter of an hour.
    file(GLOB kernels decode/*_kernel*.cc decode/gaussian_detector.cc channel/box_muller.cc)
    set_source_files_properties(${kernels} PROPERTIES
        COMPILE_OPTIONS -fno-sanitize-address-use-after-scope SKIP_PRECOMPILE_HEADERS ON)
endif()
target_include_directories(multiuser-core PUBLIC . ../include)
target_include_directories(multiuser-core SYSTEM PUBLIC ${RANDOM123_INCLUDE_DIR}
    $<TARGET_PROPERTY:gnuradio::gnuradio-runtime,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(multiuser-core PUBLIC
    Boost::headers fmt::fmt hwy::hwy ${M4RI_LIBRARY} Threads::Threads yaml-cpp
    gnuradio::gnuradio-fft Volk::volk ${GLPK_LIBRARY} ${ZIP_LIBRARY} ZLIB::ZLIB
    ${CMAKE_DL_LIBS})

target_precompile_headers(multiuser-core PRIVATE
    <algorithm> <complex> <filesystem> <functional> <future> <map> <numeric> <fmt/ranges.h>)

# From an archive, the helper takes only what it needs.
add_library(multiuser-archive STATIC)
target_link_libraries(multiuser-archive PUBLIC multiuser-core)
add_executable(read_matlab_hdf5 code/matlab_hdf5.cc code/matlab_hdf5_main.cc)
target_link_libraries(read_matlab_hdf5 PRIVATE multiuser-archive PkgConfig::hdf5)
target_link_options(read_matlab_hdf5 PRIVATE -Wl,--as-needed)
set_target_properties(read_matlab_hdf5 PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/gr-multiuser)
install(TARGETS read_matlab_hdf5 DESTINATION libexec/gr-multiuser)

add_library(gnuradio-multiuser SHARED
    blocks/air_receiver_impl.cc
    blocks/air_transmitter_impl.cc
    blocks/alamouti_impl.cc
    blocks/channel_impl.cc
    blocks/decoding_block.cc
    blocks/encoder_impl.cc
    blocks/error_rate_meter_impl.cc
    blocks/fec.cc
    blocks/frame_block.cc
    blocks/idma_receiver_impl.cc
    blocks/idma_spreader_impl.cc
    blocks/item_queue.cc
    blocks/joint_decoder_impl.cc
    blocks/observing_block.cc
    blocks/radio_feeder_impl.cc
    blocks/receiver_impl.cc
    blocks/sending_block.cc
    blocks/stream_outlets.cc
    blocks/superposition_encoder_impl.cc
    blocks/transmitter_impl.cc
)
target_include_directories(gnuradio-multiuser PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(gnuradio-multiuser
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fec PRIVATE multiuser-core)
target_compile_features(gnuradio-multiuser PUBLIC cxx_std_17)
add_dependencies(gnuradio-multiuser read_matlab_hdf5)
target_precompile_headers(gnuradio-multiuser PRIVATE <filesystem> <future> <gnuradio/block.h>)
set_target_properties(gnuradio-multiuser PROPERTIES
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${GR_LIBRARY_DIR})
install(TARGETS gnuradio-multiuser EXPORT gnuradio-multiuserTargets DESTINATION ${GR_LIBRARY_DIR})

if(ENABLE_TESTING)
    add_subdirectory(tests)
endif()
