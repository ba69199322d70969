! Calls a UMAT as Abaqus/Standard does, or with -DASTER -fdefault-integer-8 as Code_Aster does.
! Reads NTENS, NSTATV, NPROPS, PROPS, then lines of DTIME, start and end temperature, and DSTRAN.
! Writes PNEWDT, DDSDDE(1,1) of the first call of each increment, and STRESS.
program host
  use, intrinsic :: ieee_arithmetic
  implicit none
  integer, parameter :: dp = kind(1d0)
  real(dp), parameter :: identity(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
  integer :: ntens, nstatv, nprops, status, kinc
  real(dp), allocatable :: props(:), statev(:), state(:), stress(:), trial(:), dstran(:), ddsdde(:, :)
  real(dp) :: dtime, temperature(2), temp, dtemp, pnewdt, drot(3, 3), predicted, nan, out(24)
  character(len=80) :: cmname = 'UMAT'
  logical(4) :: trapping

  read *, ntens, nstatv, nprops
  allocate (props(max(nprops, 197)), statev(nstatv), stress(ntens), dstran(ntens), ddsdde(ntens, ntens))
  nan = transfer(int(z'7FF8000000000000', 8), 1d0)
  props = nan; statev = 0; stress = 0; drot = identity
  read *, props(:nprops)
  do
    read (*, *, iostat=status) dtime, temperature, dstran
    if (status /= 0) exit
    temp = temperature(1); dtemp = temperature(2) - temp
    trial = stress; state = statev; kinc = 0
#ifdef ASTER
    ! Its DROT is the element's frame, its prediction has shears times sqrt(2), and no temperature is NaN.
    drot = reshape([0.6d0, 0.8d0, 0d0, -0.8d0, 0.6d0, 0d0, 0d0, 0d0, 1d0], [3, 3])
    trial(4:) = sqrt(2d0) * trial(4:)
    if (temp < 0) then
      temp = nan; dtemp = nan
    end if
#endif
    call material(0 * dstran)
    predicted = ddsdde(1, 1)
    trial = stress; state = statev; kinc = 1
    call material(dstran)
    stress = trial; statev = state
    print '(*(es25.16))', pnewdt, predicted, stress
  end do
#ifdef ASTER
  call ieee_get_halting_mode(ieee_invalid, trapping)
  if (.not. trapping) error stop 'the traps were left off'
#endif

contains

  subroutine material(strain)
    real(dp), intent(in) :: strain(:)
#ifdef ASTER
#define ROUTINE flowrule_aster
#define STEP 1
    pnewdt = 1
#else
#define ROUTINE umat
#define STEP [1, 1, 0, 0]
    pnewdt = 1d36
#endif
    out = 0; ddsdde = nan
    call ROUTINE(trial, state, ddsdde, out(1), out(2), out(3), out(4), out(5), out(11), out(17), strain, strain, &
        [dtime, 0d0], dtime, temp, dtemp, out(18), out(18), cmname, 3, ntens - 3, ntens, nstatv, props, nprops, &
        out(18), drot, pnewdt, 0d0, identity, identity, 7, 3, 1, 1, STEP, kinc)
  end subroutine
end program

subroutine xit
  print *, 'XIT'
  stop 3
end subroutine
