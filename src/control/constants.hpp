// Every number by which steps, tolerances and methods are chosen, with its reason.
#pragma once

#include <array>

namespace pide::tuned {

// ---- The error allowed

/// A step's error over the error in space. The errors of all steps add up to a few times as much.
inline constexpr double share_of_space_error = 0.2;
/// In a search for a grid. The errors in time are erratic, and would spoil the extrapolation.
inline constexpr double share_while_searching = 0.05;
/// Looser steps would misplace a front by more than the grid does.
inline constexpr double loosest_tolerance = 1e-3;
/// The range of what moves in a field, over the root mean square of its departure from the initial
/// data. It is 2.8 for a sine.
inline constexpr double range_per_departure = 4;
/// Of the size that a field has had. Beyond it, error estimates are mostly round-off.
inline constexpr double tightest_tolerance = 1e-10;
/// Where there is no error in space to follow.
inline constexpr double uniform_tolerance = 1e-6;
/// For prkc, if it is named. It is that of the other methods of second order.
inline constexpr double chebyshev_tolerance = 3e-5;
/// A field counts as uniform if it has moved this many times as far as it varies in space.
inline constexpr double uniform_travel = 100;
/// Of a value: some hundred roundings.
inline constexpr double least_relative_error = 1e-13;
// A search for a grid tightens the tolerances no further, or round-off would stall the steps.
inline constexpr double least_looseness = 1e-3;
// Of how far an ODE has come. What is left of it counts down to this.
inline constexpr double least_remains = 1e-6;
// Of a global that starts from nothing, in its first step.
inline constexpr double first_global_error = 0.1;
// For each step of another method: the explicit step that the globals allowed may have grown so.
inline constexpr double fading_of_stiffness = 1.01;
// Of the step in which -stop_when turns true, and so far below that step's error.
inline constexpr double stop_precision = 1e-7;
// Of a field's range. A front that rises by more from one cell to the next is the grid's.
inline constexpr double steep_front = 0.15;
// Of the speed of the waves: what a reaction may add to that of such a front.
inline constexpr double harmless_false_speed = 0.02;
// In units of that speed, and of the width sqrt(D / growth): either way a front is then 5% off.
inline constexpr double unresolved_front = 2.5;
// A jump in the data moves less far than this before diffusion has spread it.
inline constexpr double cells_astray = 4;
inline constexpr int steps_between_fronts = 16;
// A global that stands in the rates may change by this part of itself before they are found anew.
inline constexpr double most_drift = 0.02;
/// In a front or a cycle that a source drives, no error dies down. Measured on Fisher's front.
inline constexpr double amplification_by_growth = 25;
/// The error of a whole run of prkc, over its tolerance^(2/3). Measured on decaying modes.
inline constexpr double chebyshev_accumulation = 0.1;
/// An error in space lasts while the fields change by about this part of their amplitude, inverted.
/// Behind a jump that diffuses it then falls as 1/t, as the true one does.
inline constexpr double fading_of_space_error = 4;
/// Of the time since the start. Not whole, or round-off would decide after equal steps.
inline constexpr double doubled = 2.001;
/// The part of a step's work that measuring the error in space may add.
inline constexpr double survey_share = 0.04;

// ---- Limits on the step

/// The usual fraction of the step that an error estimate allows (Hairer and Wanner).
inline constexpr double step_safety = 0.9;
/// An estimate is asymptotic, so it is not trusted further.
inline constexpr double most_shrinking = 0.1;
inline constexpr double most_growth = 4;
/// After a step whose source would have allowed that growth. Its error is then 400 times too small,
/// and at the pace to which growth is held it gains a factor of 4 in a step.
inline constexpr int unestimated_steps = 3;
/// As in CVODE. The step then doubles with each success.
inline constexpr double cut_after_failure = 4;
/// A problem that starts at rest has no rates yet by which a step could be too long.
inline constexpr double least_driven_steps = 100;
/// The same for a method whose estimate sees all but the data.
inline constexpr double least_forced_steps = 32;
/// Of the step that resolves the data. A pulse then still meets a step within each half-width.
inline constexpr double pulse_refinement = 10;
/// Of the same. A first-order step then errs by 10⁻⁶ of a pulse.
inline constexpr double onset_refinement = 1. / 32;
/// Of the run. With a step this short, a first estimate can be trusted.
inline constexpr double longest_first_step = 1e-3;
/// Of that. A first-order step then errs by 10⁻⁶ of what a ramp adds over a first step.
inline constexpr double blind_step = 1e-3;
/// At λ Δt = 0.15 every method here follows a growing mode to a few parts in 1000.
inline constexpr double growth_per_step = 0.15;
/// e⁴⁰ lifts a perturbation out of round-off.
inline constexpr double e_foldings_from_round_off = 40;
/// A sink may overshoot its bound by what the errors of a run add up to, in tolerances.
inline constexpr double overshoot_per_tolerance = 10;
/// Of the time since the start: the longest step of seven stages. Rough data are smooth by then.
inline constexpr double stretched_share = 0.05;
/// The limiter keeps a pressure positive under Euler steps of this part of the stable step.
inline constexpr double positive_courant = 1. / 64;

// ---- The state bounds

/// Rates may rise by this within a step, which the default -cfl of 0.9 covers.
inline constexpr double rate_slack = 1.1;
/// Room on either side, for which an explicit step pays about as much: of the range, and in steps
/// like the last.
inline constexpr double room_per_width = 0.02;
inline constexpr double room_per_growth = 4;
/// An implicit step pays nothing for room, and saves the fitting.
inline constexpr double implicit_room = 10;
/// Of an amplitude. Its rates are then found anew, though it has more room.
inline constexpr double outgrown_beyond = 0.05;
/// A bisection of the bounds on a rate takes as long as the steps that they serve take in so many
/// cells. It is made while it may gain as much. Implicit steps want only the order of magnitude.
inline constexpr double cells_per_split = 1;
inline constexpr double implicit_price_of_a_split = 0.1;
/// New bounds are worth fitting if they are this much narrower.
inline constexpr double loose_below = 0.8;
/// The steps for which bounds on data in time hold. Not whole, or round-off would decide.
inline constexpr double steps_per_window = 8.5;
/// Bounds hold for a shorter time if their growth would else take more than some 25 steps.
inline constexpr double e_foldings_per_window = 4;
/// Along each axis in 1D, 2D and 3D. Eigenvalues at so many cells cost about as much as a fit.
inline constexpr std::array lattice_points{8, 5, 4};
/// Wider bounds are tried so often before the step is cut.
inline constexpr int retries_before_cut = 3;

// ---- The kinetic model and stability

/// Bursts then agree with their limit to about 10⁻¹¹.
inline constexpr double epsilon_per_step = 1e-12;
/// The paper's K, and the most that any ε has needed.
inline constexpr int default_k = 3;
inline constexpr int max_k = 24;
/// The stability region of prkc is thin along the imaginary axis.
inline constexpr double chebyshev_courant_limit = 0.8;
/// At the full step of upwind5, weno5 is stable but overshoots a shock by 8%.
inline constexpr double weno5_cfl_factor = 0.7;
/// For the sum over the axes, with local speeds: by default a Courant number of 1.3.
inline constexpr double hybrid_cfl_factor = 0.835;
/// θ² over max B'. The first keeps the speeds within 11% of max |A'|; the others damp the fast
/// modes better, which can matter only if ε or K is given.
inline constexpr std::array theta_ratios{10.0, 4.0, 2.0};
inline constexpr double gain_worth_a_lower_theta = 1.5;
/// |Im λ|/|λ| from which a spectrum leaves the sector of 52° in which BDF of order 5 is stable,
inline constexpr double dispersive = 0.7;
/// and from which no damping makes up for the growth under a method of second order.
inline constexpr double undamped = 0.9;

// ---- Newton's method

/// Of the error that a step may have, as in CVODE. Mass is kept whatever this is.
inline constexpr double newton_share = 0.1;
/// As in DASSL. No later stage amplifies it.
inline constexpr double multistep_newton_share = 0.33;
/// A first update that is below even that must leave at most this part of itself, down to the
/// second share. Or what is left would grow through the predictors until it filled the tolerance.
inline constexpr double share_of_update = 0.2;
inline constexpr double least_newton_share = 0.01;
/// A given step may err far less than any tolerance, and its order should show.
inline constexpr double newton_share_of_given_steps = 1e-4;
/// A new Jacobian pays if an iteration leaves more of the error than this.
inline constexpr double slow_contraction = 0.2;
/// In steps, as in CVODE.
inline constexpr int oldest_jacobian = 50;
/// A step that may be cut is cheaper to cut than to iterate on.
inline constexpr int newton_iterations = 8;
// Of the error allowed. The update after such a one is about round-off.
inline constexpr double polished = 1e-5;
inline constexpr int persistent_newton_iterations = 40;
/// Interpreting a Jacobian in so many cells takes as long as compiling it, whatever its size.
inline constexpr double cells_worth_compiling = 2e5;
/// One Newton iteration then suffices for a step whose error is at tolerance.
inline constexpr double krylov_tolerance = 1e-2;
/// So many more Krylov iterations cost about as much as a new preconditioner.
inline constexpr int spare_krylov_iterations = 8;
/// Unknowns in 2D and 3D. Nested dissection takes n^1.5 and n² operations, and then loses to
/// multigrid.
inline constexpr std::array most_factored{5000.0, 1500.0};
/// Elliptic fields need all their digits, or are coupled more strongly than multigrid sees.
inline constexpr double factored_with_elliptic_fields = 4;
/// Where multigrid fails, factors serve as long as they take some seconds.
inline constexpr std::array factored_without_multigrid{120.0, 12.0};
/// A flux must be this free of divergence for a front to keep its plateau over a whole run.
inline constexpr double elliptic_tolerance = 1e-7;

// ---- The choice of method

/// A candidate is taken to make steps this many times as long as the pace of the fields suggests.
/// Too much optimism costs a trial, and too little a whole run.
inline constexpr double optimism = 4;
/// prkc gains only as the root of its step, and so makes up less for a trial.
inline constexpr double chebyshev_optimism = 2;
/// Of the work that is left at the present pace, which may be far more than a better method takes.
inline constexpr double trial_share = 0.02;
/// Trials that fail then cost a geometric series.
inline constexpr double backoff_after_failure = 4;
/// Of the stable step from one step to the next. A solution changes it by far less.
inline constexpr double loss_of_stiffness = 10;
/// Parts of all the work so far: the most that a method may lose on the strength of earlier gains,
/// and the least for which it is worth changing.
inline constexpr double max_hysteresis = 0.25;
inline constexpr double least_savings = 0.05;

// ---- Steady states

/// It tells basins of attraction apart, and the end does not depend on it.
inline constexpr double steady_path_tolerance = 1e-4;
/// A correction is negligible at this part of a field's size.
inline constexpr double steady_correction = 1e-9;
// With globals, whose Schur complement is made of differences; in units of the shortest time scale.
inline constexpr double longest_bordered_leap = 1e8;
/// Each leap then gains as many digits as an inexact Newton iteration.
inline constexpr double leap_growth = 1000;
/// Longer than anything takes, in the fastest time of the problem.
inline constexpr double longest_leap = 1e40;
/// The budget does not tell the parts of a shape apart, so there the matrix itself must keep σ.
inline constexpr double longest_resolved_leap = 1e10;
/// Round-off in the budget moves a mass by 10⁻¹⁶ of its turnover. So many turnovers leave that
/// below a negligible correction, in units of which they count.
inline constexpr double leap_turnovers = 1e14;
/// A limiter at a standing shock, or a source that jumps, may wander by this much for ever.
inline constexpr double most_jitter = 1e-3;

// ---- Crawling

/// Runs longer than these, in steps, do not end in a user's day on any grid that is worth having.
/// Newton's method fails in every few steps of the first kind.
inline constexpr double most_failing_steps = 3e4;
inline constexpr double most_chosen_steps = 1e8;
inline constexpr double most_steps = 2e9;
/// Attempts over which a pace is judged. A transient is over, or has moved the fields, within
/// three.
inline constexpr int crawl_window = 500;

}  // namespace pide::tuned
