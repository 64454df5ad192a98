//! What a descent found.

use crate::curve::Curve;

/// The rank of a pairing. A target or a deadline can stop a pairing early, and a part of its matrix
/// still bounds the rank of the curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PairingRank {
    Exact(usize),
    AtLeast(usize),
}

impl PairingRank {
    pub fn least(self) -> usize {
        match self {
            PairingRank::Exact(rank) | PairingRank::AtLeast(rank) => rank,
        }
    }
}

/// The dimensions that one method finds. An isogeny `φ: E → E′` has two Selmer groups: the `own` one
/// holds `E(Q)/φ̂E′(Q)`, and the `isogenous` one `E′(Q)/φE(Q)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimensions {
    Isogeny {
        degree: u32,
        own: usize,
        isogenous: usize,
    },
    /// An isogeny of degree 3 with no rational point in either kernel, under GRH.
    GeneralThreeIsogeny {
        own: usize,
        isogenous: usize,
    },
    TwoSelmer {
        selmer: usize,
    },
    CasselsTate {
        selmer: usize,
        pairing: PairingRank,
    },
    /// `kernel` is that of the Cassels–Tate pairing, and the rank is that of the second pairing on it.
    FourPhi {
        kernel: usize,
        least_rank: usize,
    },
    EightDescent {
        kernel: usize,
        rank: usize,
    },
    /// The pairings are on the own group and on the isogenous one.
    CubicPairings {
        own: usize,
        isogenous: usize,
        pairings: [PairingRank; 2],
    },
    /// The pairing is on the own group.
    QuinticPairing {
        own: usize,
        isogenous: usize,
        rank: usize,
    },
    /// From PARI/GP's `ellrank`, under GRH.
    Pari {
        selmer: usize,
        rank: usize,
    },
}

impl Dimensions {
    /// The numbers that `selmer` prints.
    pub fn list(self) -> Vec<usize> {
        match self {
            Dimensions::Isogeny { own, isogenous, .. }
            | Dimensions::GeneralThreeIsogeny { own, isogenous } => vec![own, isogenous],
            Dimensions::TwoSelmer { selmer } => vec![selmer],
            Dimensions::CasselsTate { selmer, pairing } => vec![selmer, pairing.least()],
            Dimensions::FourPhi { kernel, least_rank } => vec![kernel, least_rank],
            Dimensions::EightDescent { kernel, rank } => vec![kernel, rank],
            Dimensions::CubicPairings { own, isogenous, pairings: [first, second] } => {
                vec![own, isogenous, first.least(), second.least()]
            }
            Dimensions::QuinticPairing { own, isogenous, rank } => vec![own, isogenous, rank],
            Dimensions::Pari { selmer, rank } => vec![selmer, rank],
        }
    }

    /// False if a pairing was cut short.
    pub fn is_complete(self) -> bool {
        let is_exact = |rank| matches!(rank, PairingRank::Exact(_));
        match self {
            Dimensions::CasselsTate { pairing, .. } => is_exact(pairing),
            Dimensions::CubicPairings { pairings, .. } => pairings.into_iter().all(is_exact),
            _ => true,
        }
    }
}

/// One descent on one curve of the isogeny class.
#[derive(Clone, Debug)]
pub struct Descent {
    pub curve: Curve,
    pub dimensions: Dimensions,
    /// The rank is at most this.
    pub bound: usize,
}

impl Descent {
    /// The first that gave the least bound.
    pub fn best(list: &[Descent]) -> Option<&Descent> {
        list.iter().min_by_key(|descent| descent.bound)
    }
}
