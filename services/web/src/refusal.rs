//! An answer that says no, and why.

use std::fmt::Display;

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use softpio_runtime::Error;
use softpio_runtime::access::AccessError;
use softpio_runtime::store::StoreError;
use softpio_tags::TagError;

use crate::protocol::Problem;

pub type Result<T> = std::result::Result<T, Refusal>;

#[derive(Debug)]
pub struct Refusal {
    pub status: StatusCode,
    pub problem: Problem,
}

impl Refusal {
    pub fn new(status: StatusCode, error: impl Display) -> Self {
        Self { status, problem: Problem { error: error.to_string(), diagnostics: Vec::new() } }
    }

    pub fn bad_request(error: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, error)
    }

    pub fn not_found(error: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, error)
    }

    pub fn internal(error: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.status, Json(self.problem)).into_response()
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Tag(_) => StatusCode::NOT_FOUND,
            Error::Value { .. } | Error::ReadOnly(_) | Error::TooMuch(_) | Error::OutsideImage => {
                StatusCode::BAD_REQUEST
            }
            Error::Backlog | Error::MidCycle => StatusCode::SERVICE_UNAVAILABLE,
            Error::Storage(_) | Error::Host(_) => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::CONFLICT,
        };
        Self::new(status, error)
    }
}

impl From<TagError> for Refusal {
    fn from(error: TagError) -> Self {
        Self::not_found(error)
    }
}

impl From<StoreError> for Refusal {
    fn from(error: StoreError) -> Self {
        Self::internal(error)
    }
}

impl From<AccessError> for Refusal {
    fn from(error: AccessError) -> Self {
        let status = match error {
            AccessError::WrongPassword => StatusCode::UNAUTHORIZED,
            AccessError::Slowed(_) => StatusCode::TOO_MANY_REQUESTS,
            AccessError::BadName | AccessError::BadPassword => StatusCode::BAD_REQUEST,
            AccessError::Exists(..) | AccessError::Full(_) => StatusCode::CONFLICT,
            AccessError::Unknown(..) => StatusCode::NOT_FOUND,
            AccessError::Store(_) | AccessError::Secret(_) => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self::new(status, error)
    }
}
