//! Mutual TLS 1.3. A certificate counts for its public key alone, which the roster must list.

use std::sync::Arc;

use anyhow::Context;
use ed25519_dalek::pkcs8::EncodePrivateKey;
use kepd_schemas::center::{Center, CenterName};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{CryptoProvider, aws_lc_rs, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer, ServerName, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::server::{NoServerSessionStorage, ParsedCertificate};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, DistinguishedName, Error, ServerConfig,
    SignatureScheme, version,
};
use tokio_rustls::{TlsAcceptor, TlsConnector};

use crate::settings::Settings;

/// What precedes the 32 bytes of an Ed25519 key in a certificate (RFC 8410).
const KEY_PREFIX: &[u8] = b"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00";

pub const NOT_IN_ROSTER: Error = Error::InvalidCertificate(CertificateError::UnknownIssuer);

pub struct Tls {
    provider: Arc<CryptoProvider>,
    certificate: Arc<SingleCertAndKey>,
}

impl Tls {
    pub fn new(settings: &Settings) -> anyhow::Result<Self> {
        let path = &settings.config.certificate;
        let certificate = CertificateDer::from_pem_file(path)
            .with_context(|| format!("cannot read the certificate {}", path.display()))?;
        let key = settings.identity.to_pkcs8_der().expect("an Ed25519 key has a PKCS#8 form");
        let key = PrivatePkcs8KeyDer::from(key.as_bytes().to_vec()).into();
        let provider = Arc::new(aws_lc_rs::default_provider());
        let certified = CertifiedKey::from_der(vec![certificate], key, &provider)
            .with_context(|| format!("{} is not for this center's identity key", path.display()))?;
        Ok(Self { provider, certificate: Arc::new(certified.into()) })
    }

    pub fn pin(&self, centers: Vec<Center>) -> Arc<Pinned> {
        Arc::new(Pinned { centers, provider: self.provider.clone() })
    }

    pub fn acceptor(&self, callers: Arc<Pinned>) -> TlsAcceptor {
        let mut config = ServerConfig::builder_with_provider(self.provider.clone())
            .with_protocol_versions(&[&version::TLS13])
            .expect("the provider has TLS 1.3")
            .with_client_cert_verifier(callers)
            .with_cert_resolver(self.certificate.clone());
        // A resumed session would skip the check against the roster.
        config.session_storage = Arc::new(NoServerSessionStorage {});
        config.send_tls13_tickets = 0;
        Arc::new(config).into()
    }

    pub fn connector(&self, peer: Center) -> TlsConnector {
        let mut config = ClientConfig::builder_with_provider(self.provider.clone())
            .with_protocol_versions(&[&version::TLS13])
            .expect("the provider has TLS 1.3")
            .dangerous()
            .with_custom_certificate_verifier(self.pin(vec![peer]))
            .with_client_cert_resolver(self.certificate.clone());
        config.resumption = rustls::client::Resumption::disabled();
        config.enable_sni = false;
        Arc::new(config).into()
    }
}

#[derive(Debug)]
pub struct Pinned {
    centers: Vec<Center>,
    provider: Arc<CryptoProvider>,
}

impl Pinned {
    pub fn identify(&self, certificate: &CertificateDer<'_>) -> Result<&CenterName, Error> {
        let info = ParsedCertificate::try_from(certificate)?.subject_public_key_info();
        let key = info.strip_prefix(KEY_PREFIX).ok_or(NOT_IN_ROSTER)?;
        let center = self.centers.iter().find(|center| center.public_key.as_bytes() == key);
        center.map(|center| &center.name).ok_or(NOT_IN_ROSTER)
    }
}

/// The methods that both of rustls's verifier traits have.
macro_rules! signature_checks {
    () => {
        fn verify_tls12_signature(
            &self,
            _: &[u8],
            _: &CertificateDer<'_>,
            _: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            Err(rustls::PeerIncompatible::Tls12NotOffered.into())
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            certificate: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            let algorithms = &self.provider.signature_verification_algorithms;
            verify_tls13_signature(message, certificate, signature, algorithms)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            vec![SignatureScheme::ED25519]
        }
    };
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.identify(certificate).map(|_| ServerCertVerified::assertion())
    }

    signature_checks!();
}

impl ClientCertVerifier for Pinned {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        certificate: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        self.identify(certificate).map(|_| ClientCertVerified::assertion())
    }

    signature_checks!();
}
