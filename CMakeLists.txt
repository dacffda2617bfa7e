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

# A workspace that is built in a virtual environment keeps using it, activated or not. The executables run its
# interpreter. `ros2 launch` and the user's own nodes run the system's, so they get its packages by PYTHONPATH.
option(NIPM_ROS_REMEMBER_VENV "Tie the installation to the virtual environment that builds it" ON)
execute_process(
  COMMAND ${Python3_EXECUTABLE} -c "import sys, sysconfig; sys.prefix == sys.base_prefix or print(sysconfig.get_path('platlib'))"
  OUTPUT_VARIABLE venv_packages OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
set(interpreter python3)
if(NIPM_ROS_REMEMBER_VENV AND venv_packages)
  set(interpreter ${Python3_EXECUTABLE})
  ament_environment_hooks(cmake/venv.sh.in)
endif()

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

# rosidl installs a Python package of this name too, with an empty __init__.py: before our sources up to Kilted,
# and after them since Lyrical. Once it has our __init__.py, the two agree and their order does not matter.
set(generated_init ${PROJECT_BINARY_DIR}/rosidl_generator_py/${PROJECT_NAME}/__init__.py)
if(NOT EXISTS ${generated_init})
  message(FATAL_ERROR "rosidl_generator_py did not write ${generated_init}. Are it and an RMW installed?")
endif()
configure_file(nipm_ros/__init__.py ${generated_init} COPYONLY)

# Leave out the interfaces that pip generated in this checkout, perhaps for another ROS. With --symlink-install
# a pattern matches only files, so each folder is named in both ways.
set(exclusions PATTERN *.pyc EXCLUDE PATTERN *.so EXCLUDE)
foreach(folder __pycache__ action msg srv)
  list(APPEND exclusions PATTERN ${folder} EXCLUDE PATTERN ${folder}/* EXCLUDE)
endforeach()
ament_get_python_install_dir(python_directory)
install(DIRECTORY nipm_ros DESTINATION ${python_directory} ${exclusions})
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} ${exclusions})

# --symlink-install links to the file in the build folder, so that one must be executable itself.
function(install_executable name subcommand destination)
  configure_file(cmake/executable.sh.in executables/${name} @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/executables/${name} DESTINATION ${destination})
endfunction()

foreach(subcommand controller script service simulator viewer watchdog)
  install_executable(${subcommand} ${subcommand} lib/${PROJECT_NAME})
endforeach()
install_executable(nipm "" bin)

ament_package()
