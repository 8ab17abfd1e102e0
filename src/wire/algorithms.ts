/** Only public-key algorithms are accepted. With HMAC, whoever can verify a token can make one (RFC 8725 §2.1). */
export const ALGORITHMS = [
  ...['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'],
  ...['ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519'],
]
