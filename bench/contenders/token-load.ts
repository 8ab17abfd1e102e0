import { createRemoteJWKSet, jwtVerify } from 'jose'
import { BenchError } from '../harness/bench-error.js'
import type { Load } from '../harness/wrk.js'
import { type Algorithm, job, tokenRequest } from './job.js'

/** RSA of 2048 bits, and P-256. A longer key on one side would be a handicap. */
const signatureBytes = { RS256: 256, ES256: 64 }

type Endpoints = Record<'token_endpoint' | 'introspection_endpoint' | 'jwks_uri', string>

export const endpointsOf = async (issuer: string) =>
  (await (await fetch(`${issuer}/.well-known/openid-configuration`)).json()) as Endpoints

export async function tokensFrom(url: string, request: RequestInit = tokenRequest) {
  const answer = await fetch(url, request)
  if (!answer.ok) throw new BenchError(`${url} gave no token: ${await answer.text()}`)
  return (await answer.json()) as { access_token: string; refresh_token?: string; id_token?: string }
}

/** Verifies one token in full. Every later one must begin with the same header: algorithm, key and type. */
export async function tokenLoad(issuer: string, algorithm: Algorithm, request = tokenRequest): Promise<Load> {
  const { token_endpoint: url, jwks_uri } = await endpointsOf(issuer)
  const { access_token: token, id_token } = await tokensFrom(url, request)
  const demands = { issuer, audience: job.audience, algorithms: [algorithm], typ: 'at+jwt' }
  await jwtVerify(token, createRemoteJWKSet(new URL(jwks_uri)), demands)
  const [header, , signature = ''] = token.split('.')
  if (id_token || Buffer.byteLength(signature, 'base64url') !== signatureBytes[algorithm]) {
    throw new BenchError(
      `${issuer} signs more, or with a key of another size, so the comparison would be unfair`,
    )
  }
  return { ...request, url, expected: `"access_token":"${header}.` }
}
