# What `cmake --install` adds to the programs, and the .deb of it all.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/pdeinv)
install(TARGETS pdeinv_core EXPORT pdeinvTargets
  FILE_SET HEADERS DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/pdeinv
  FILE_SET released DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/pdeinv
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/pdeinv)
if(TARGET pdeinv_setup)
  install(TARGETS pdeinv_setup pdeinv_text EXPORT pdeinvTargets
    FILE_SET HEADERS DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/pdeinv)
endif()
install(EXPORT pdeinvTargets NAMESPACE pdeinv:: DESTINATION ${package_dir})
write_basic_package_version_file(pdeinvConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/pdeinvConfig.cmake ${PROJECT_BINARY_DIR}/pdeinvConfigVersion.cmake
  DESTINATION ${package_dir})
install(DIRECTORY proto DESTINATION ${CMAKE_INSTALL_DATADIR}/pdeinv FILES_MATCHING PATTERN *.proto)
install(DIRECTORY deploy docs examples TYPE DOC
  PATTERN secrets EXCLUDE PATTERN node_modules EXCLUDE PATTERN __pycache__ EXCLUDE)
install(FILES README.md TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The pdeinv project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libeigen3-dev, libfmt-dev, libmetis-dev, libtbb-dev")
if(PDEINV_MPI)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
endif()
include(CPack)
