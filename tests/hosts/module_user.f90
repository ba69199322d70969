! Calls each function of the module on elastic shears. Prints the statuses, then the numbers.
program module_user
  use, intrinsic :: iso_c_binding
  use flowrule
  implicit none
  real(c_double) :: props(15) = [1d0, 1d0, 1d-3, 0d0, 0d0, 0.9d0, 0d0, 0d0, 1d0, 0d0, 44100d0, 0.33d0, 114d0, 1.1d6, 5.37d0]
  real(c_double) :: stress(6) = 0, statev(7) = 0, tangent(6, 6), strains(3, 6) = 0, stresses(3, 6) = 0, states(3, 7) = 0
  integer(c_int) :: statuses(3), single, batch, invalid
  integer(c_size_t), parameter :: nprops = 15, nstatv = 7, none = 0

  single = flowrule_update(props, nprops, [0d0, 0d0, 0d0, 1d-3, 0d0, 0d0], 1d0, 0d0, 0d0, stress, statev, nstatv, &
      tangent, message_size=none)
  strains(:, 6) = [1d-3, transfer(-1_c_int64_t, 1d0), 3d-3]
  batch = flowrule_update_batch(props, nprops, 3_c_size_t, strains, 1d0, stresses=stresses, statev=states, &
      nstatv=nstatv, statuses=statuses, message_size=none)
  invalid = flowrule_update(props, nprops - 1, strains, 1d0, 0d0, 0d0, stress, statev, nstatv, message_size=none)
  print '(*(i4))', flowrule_state_size(props, nprops, message_size=none), single, batch, statuses, invalid
  print '(*(es25.16))', stress(4), tangent(4, 4), stresses(:, 6)
end program
