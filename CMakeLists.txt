# Both colcon and setup.py build from this file.
cmake_minimum_required(VERSION 3.21)
project(nipm_ros)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} action/*.action msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES geometry_msgs std_msgs)
ament_export_dependencies(rosidl_default_runtime)

# The ROS wheels on PyPI export include folders that existed only on their builder, which CMake refuses.
get_directory_property(imported IMPORTED_TARGETS)
foreach(target IN LISTS imported)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders MATCHES "/opt/python/")
    list(FILTER folders EXCLUDE REGEX "^/opt/python/")
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()

# rosidl has installed a Python package of this name already, so the sources go on top of it.
ament_get_python_install_dir(python_directory)
install(DIRECTORY nipm_ros DESTINATION ${python_directory}
  PATTERN __pycache__ EXCLUDE PATTERN action EXCLUDE PATTERN msg EXCLUDE PATTERN srv EXCLUDE PATTERN *.so EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

foreach(subcommand controller script service simulator viewer watchdog)
  configure_file(cmake/executable.sh.in executables/${subcommand} @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/executables/${subcommand} DESTINATION lib/${PROJECT_NAME})
endforeach()
set(subcommand "")
configure_file(cmake/executable.sh.in executables/nipm @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/executables/nipm DESTINATION bin)

ament_package()
