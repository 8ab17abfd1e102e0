import { expect } from 'vitest'

const endpoints = ['authorization_endpoint', 'token_endpoint', 'userinfo_endpoint', 'jwks_uri']
const including = (...values) => expect.arrayContaining(values)

export const configTests = {
  async 'oidcc-discovery-endpoint-verification'({ provider: { url, jwks } }) {
    const response = await fetch(`${url}/.well-known/openid-configuration`)
    expect(response.status).toBe(200)
    expect(response.headers.get('content-type')).toMatch(/^application\/json/)

    const metadata = await response.json()
    expect(metadata).toMatchObject({
      issuer: url,
      response_types_supported: including('code', 'id_token', 'id_token token'),
      grant_types_supported: including('authorization_code', 'implicit'),
      subject_types_supported: ['public'],
      id_token_signing_alg_values_supported: including('RS256'),
      scopes_supported: including('openid'),
      claims_supported: including('sub'),
      code_challenge_methods_supported: ['S256'],
    })
    for (const name of endpoints) expect(new URL(metadata[name]).origin, name).toBe(url)

    expect(jwks.keys).not.toEqual([])
    for (const key of jwks.keys) {
      expect(key).toMatchObject({ kty: 'RSA', use: 'sig', kid: expect.any(String) })
      expect(Buffer.from(key.n, 'base64url').length).toBeGreaterThanOrEqual(256)
      expect(['d', 'p', 'q', 'dp', 'dq', 'qi'].filter((secret) => secret in key)).toEqual([])
    }
  },
}
