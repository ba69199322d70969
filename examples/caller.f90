! Takes the P91 steel of Rouse et al. through 120 cycles with holds by calling umat_, as a solver does.
! It prints the axial stress at the start of each hold, at its end, and in full compression.
!   flowrule library plugin
!   gfortran examples/caller.f90 -Lplugin -lflowrule -Wl,-rpath,plugin -o caller && ./caller
program caller
  implicit none
  integer, parameter :: dp = kind(1d0), nprops = 23, nstatv = 19
  ! From `flowrule card p91-600c --host abaqus`.
  real(dp), parameter :: props(nprops) = [1d0, 2d0, 1d-3, 0d0, 0d0, 0.9d0, 0d0, 0d0, 1d0, 1d0, 2d0, 0d0, &
      133000d0, 0.3d0, 0.51d0, 476.9d0, 11.16d0, -65.84d0, 4.87d0, 51367.55d0, 10705.13d0, 1284.51d0, 241.76d0]
  real(dp) :: stress(6) = 0, stran(6) = 0, statev(nstatv) = 0, time(2) = 0, peak, relaxed
  integer :: cycle
  external :: umat

  call ramp(0.005d0, 5d0)
  do cycle = 1, 120
    peak = stress(1)
    call ramp(0d0, 120d0)
    relaxed = stress(1)
    call ramp(-0.01d0, 10d0)
    print '(i4, 3f12.4)', cycle, peak, relaxed, stress(1)
    call ramp(0.01d0, 10d0)
  end do

contains

  ! A bar's element has one component, and the material keeps the others free of stress.
  ! One increment is enough for a whole ramp: the material controls its own error.
  subroutine ramp(strain, dtime)
    real(dp), intent(in) :: strain, dtime
    real(dp), parameter :: identity(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
    real(dp) :: ddsdde(1), sse, spd, scd, rpl, ddsddt(1), drplde(1), drpldt, unused(3), pnewdt
    character(len=80) :: cmname = 'P91'

    spd = 0; scd = 0; unused = 0; pnewdt = 1d36
    call umat(stress, statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt, stran, [strain], time, dtime, &
        873d0, 0d0, unused, unused, cmname, 1, 0, 1, nstatv, props, nprops, unused, identity, pnewdt, 1d0, &
        identity, identity, 1, 1, 1, 1, [1, 1, 0, 0], 1)
    if (pnewdt < 1) error stop 'the material asks for a shorter increment'
    stran(1) = stran(1) + strain
    time = time + dtime
  end subroutine
end program
