# Builds the addon against one MPI. Run scripts/build-native.js, not node-gyp: for each MPI it lays out
# a folder with this file, the sources, and that MPI's flags in mpi.gypi. CMakeLists.txt is the other route.
{
  "includes": ["mpi.gypi"],
  "targets": [
    {
      "target_name": "napmpi",
      "sources": ["<!@(ls native/*.cc native/*/*.cc)"],
      "sources!": ["native/loader/loader.cc"],
      "include_dirs": ["native", "node-addon-api"],
      # With threads, napi.h compiles its unused worker classes into every file.
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NAPI_HAS_THREADS=0", "OMPI_SKIP_MPICXX", "MPICH_SKIP_MPICXX"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17"],
      "cflags_cc": [
        "-std=gnu++20",
        "-O3",
        "-fno-trapping-math",
        "-fno-plt",
        "-fvisibility=hidden",
        "-Wno-missing-field-initializers",
        "<@(mpi_cflags)"
      ],
      # A symbol that this Node or MPI lacks then fails the load, and not some later call.
      # Its constructors run before the MPI library's, so that it can note Node's signal handlers.
      "ldflags": ["-Wl,-z,now", "-Wl,-z,initfirst"],
      "libraries": ["<@(mpi_libraries)", "-ldl"],
      "xcode_settings": {
        "CLANG_CXX_LANGUAGE_STANDARD": "gnu++20",
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_ENABLE_CPP_RTTI": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "13.5",
        "OTHER_CPLUSPLUSFLAGS": ["-O3", "-fno-trapping-math", "-fvisibility=hidden", "<@(mpi_cflags)"]
      }
    }
  ],
  "conditions": [
    [
      "portable==1",
      {
        "targets": [
          {
            "target_name": "loader",
            "sources": ["native/loader/loader.cc"],
            "include_dirs": ["native"],
            "defines": ["NAPI_VERSION=8"],
            "libraries": ["-ldl"]
          }
        ]
      }
    ]
  ]
}
