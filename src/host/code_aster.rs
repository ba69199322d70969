//! Code_Aster: 64-bit integers, a DROT that is no increment, a prediction of its own, and a symmetric tangent.

use std::f64::consts::SQRT_2;
use std::sync::OnceLock;

use arrayvec::ArrayVec;

use super::arguments::Arguments;
use super::serve::{Host, Situation};
use super::steering::{Leeway, Refusal};
use crate::material::{MAX_STATEV, Memory};
use crate::number::peak;
use crate::point::call::Context;
use crate::point::path_error::PathError;
use crate::point::{Answer, Call, Fault, Want};

pub(super) struct CodeAster;

impl Host for CodeAster {
    type Integer = i64;

    #[inline(always)]
    unsafe fn situation(_: &Arguments<i64>) -> Result<Situation, Fault> {
        Ok(Situation { is_special: true, context: Context::UNCOUPLED, ..Situation::default() })
    }

    unsafe fn leeway(_: &Arguments<i64>) -> Result<Leeway, Refusal> {
        static LEEWAY: OnceLock<Result<Leeway, Refusal>> = OnceLock::new();
        *LEEWAY
            .get_or_init(|| commands().map_or(Ok(Leeway { shortest: 0.0, cuts: 8, nests: true }), |text| leeway(&text)))
    }

    unsafe fn update(
        _: &Arguments<i64>,
        call: &mut Call,
        context: Context,
        statev: &mut [f64],
        answer: &mut Answer,
    ) -> Result<PathError, Fault> {
        let predicted = (call.strain == [0.0; 6]).then(|| prediction(call, statev)).transpose()?;
        let error = call.serve(context, statev, answer)?;
        // It reads one triangle only.
        let tangent = predicted.unwrap_or(*answer).tangent;
        for (i, j) in (0..6).flat_map(|i| (0..6).map(move |j| (i, j))) {
            answer.tangent[i][j] = 0.5 * (tangent[i][j] + tangent[j][i]);
        }
        Ok(error)
    }
}

/// The tangent for a call without strain, which may be a prediction or a true hold: that of the
/// last increment, if it went on. A point that remembers none gets the elastic one.
fn prediction(call: &Call, statev: &[f64]) -> Result<Answer, Fault> {
    let mut copy: ArrayVec<f64, { MAX_STATEV + Memory::SIZE }> =
        statev.iter().copied().take(MAX_STATEV + Memory::SIZE).collect();
    let mut answer = Answer::default();
    if let Some(last) = Memory::of(call.props, statev).filter(|last| last.duration > 0.0 && peak(&last.strain) > 0.0) {
        // A prediction passes the shear stresses times sqrt(2), and a hold does not.
        let unscaled = std::array::from_fn(|i| call.stress[i] / if i < 3 { 1.0 } else { SQRT_2 });
        let distance = |stress: &[f64; 6]| peak(&[3, 4, 5].map(|i| stress[i] - last.stress[i]));
        if distance(&unscaled) <= distance(&call.stress) {
            let share = (call.duration / last.duration).min(1.0);
            let onward =
                Call { stress: unscaled, strain: last.strain.map(|x| x * share), want: Want::Tangent, ..*call };
            if onward.serve(Context::EXPLICIT, &mut copy, &mut answer).is_ok() {
                return Ok(answer);
            }
        }
    }
    Call { want: Want::Elastic, ..*call }.run(&mut copy, &mut answer).map(|()| answer)
}

/// The command file that this process runs, without comments and spaces.
fn commands() -> Option<String> {
    std::env::args_os().skip(1).find_map(|name| {
        let is_small = std::fs::metadata(&name).is_ok_and(|file| file.is_file() && file.len() < 1 << 28);
        let text = String::from_utf8_lossy(&std::fs::read(is_small.then_some(name)?).ok()?).into_owned();
        let code: String = text.lines().flat_map(|line| line.split('#').next()).collect::<String>().replace(' ', "");
        ["DEBUT(", "POURSUITE(", "code_aster.init(", "CA.init("]
            .iter()
            .any(|start| code.contains(start))
            .then_some(code)
    })
}

/// Only a list from DEFI_LIST_INST is cut, and only as deep as it says. One level is left to the solver.
fn leeway(code: &str) -> Result<Leeway, Refusal> {
    let values = |key| {
        let number = |rest: &str| rest.split([',', ')']).next()?.parse::<f64>().ok();
        code.split(key).skip(1).map(number).collect::<Vec<_>>()
    };
    let levels = values("SUBD_NIVEAU=").into_iter().map(|levels| levels.unwrap_or(3.0)).reduce(f64::min).unwrap_or(3.0);
    let shortest = 16.0 * values("SUBD_PAS_MINI=").into_iter().flatten().fold(0.0, f64::max);
    match code.contains("DEFI_LIST_INST(") && !code.replace('"', "'").contains("ACTION='ARRET'") {
        true => Ok(Leeway { shortest, cuts: (levels - 1.0) as usize, nests: true }),
        false => Err(Refusal::Fixed),
    }
}
