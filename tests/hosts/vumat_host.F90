! Calls a VUMAT as Abaqus/Explicit does, with reals of kind REAL_KIND, on a block of 11 points.
! Reads NSHR, NSTATEV, NPROPS, PROPS, then lines of dt, start and end temperature, and strainInc.
! Point k gets k/11 of each strain. Writes the last point's stress, thickness strain and energies.
program host
  implicit none
  integer, parameter :: wp = REAL_KIND, n = 11
  integer :: nshr, nstatev, nprops, status, k
  real(wp), allocatable :: props(:), strain(:), increments(:, :), stress(:, :, :), state(:, :, :)
  real(wp) :: time, dt, temperature(2), energy(n, 2, 2), unused(9 * n), gradient(n, 9)
  character(len=80) :: cmname = 'MATERIAL'

  read *, nshr, nstatev, nprops
  allocate (props(nprops), strain(3 + nshr), increments(n, 3 + nshr), stress(n, 3 + nshr, 2), state(n, nstatev, 2))
  read *, props
  time = 0; stress = 0; state = 0; energy = 0; unused = 0; gradient = 0; gradient(:, :3) = 1
  ! The data check: a strain far beyond yield, at time zero. Its results are dropped.
  dt = 1; temperature = 450; strain = 0; strain(4) = 0.05_wp
  call material
  do
    read (*, *, iostat=status) dt, temperature, strain
    if (status /= 0) exit
    time = time + dt
    call material
    stress(:, :, 1) = stress(:, :, 2); state(:, :, 1) = state(:, :, 2); energy(:, :, 1) = energy(:, :, 2)
  end do

contains

  subroutine material
    do k = 1, n
      increments(k, :) = strain * k / n
    end do
    call vumat(n, 3, nshr, nstatev, 0, nprops, 0, time, time, dt, cmname, unused, unused, props, spread(2.0_wp, 1, n), &
        increments, unused, spread(temperature(1), 1, n), unused, gradient, unused, stress(:, :, 1), state(:, :, 1), &
        energy(:, 1, 1), energy(:, 2, 1), spread(temperature(2), 1, n), unused, gradient, unused, stress(:, :, 2), &
        state(:, :, 2), energy(:, 1, 2), energy(:, 2, 2))
    print '(*(es25.16))', increments(n, 3), energy(n, :, 2), stress(n, :, 2)
  end subroutine
end program

subroutine xplb_exit
  print *, 'XPLB_EXIT'
  stop 3
end subroutine
