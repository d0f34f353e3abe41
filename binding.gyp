# Builds the addon against one MPI. scripts/build-native.js sets the two variables and runs this once
# for each MPI that it finds.
{
  "targets": [
    {
      "target_name": "napmpi",
      "sources": ["<!@(node -p \"fs.readdirSync('native').filter(f => f.endsWith('.cc')).map(f => 'native/' + f).join(' ')\")"],
      "include_dirs": ["<!(node -p \"path.dirname(require.resolve('node-addon-api'))\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "OMPI_SKIP_MPICXX", "MPICH_SKIP_MPICXX"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17"],
      "cflags_cc": [
        "-std=gnu++20",
        "-O3",
        "-fno-trapping-math",
        "-fvisibility=hidden",
        "-Wno-missing-field-initializers",
        "<!@(node -p process.env.NAPMPI_CXXFLAGS)"
      ],
      "libraries": ["<!@(node -p process.env.NAPMPI_LDFLAGS)"]
    }
  ]
}
