headcount_library(core
  active_kernels.cc
  estimator.cc
  id.cc
  id_hash.cc
  joint_likelihood.cc
  merge_tree.cc
  overlap.cc
  sketch.cc
  sketch_body.cc
  sketch_format.cc
  token_set.cc)
headcount_uses(core simd)
