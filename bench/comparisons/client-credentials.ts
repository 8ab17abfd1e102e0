import { createRemoteJWKSet, jwtVerify } from 'jose'
import { type Algorithm, job } from '../contenders/job.js'
import { installOidcProvider } from '../contenders/oidc-provider.js'
import { installPostern } from '../contenders/postern.js'
import { BenchError } from '../harness/bench-error.js'
import type { Comparison, Target } from '../harness/comparison.js'
import { interleave } from '../harness/rounds.js'
import { type Load, wrk } from '../harness/wrk.js'

const request = {
  method: 'POST',
  headers: {
    authorization: `Basic ${btoa(`${job.clientId}:${job.clientSecret}`)}`,
    'content-type': 'application/x-www-form-urlencoded',
  },
  body: `grant_type=client_credentials&scope=${job.scope}`,
}

/** RSA of 2048 bits, and P-256. A longer key on one side would be a handicap. */
const signatureBytes = { RS256: 256, ES256: 64 }

/** Verifies one token in full. Every later one must begin with the same header: algorithm, key and type. */
async function tokenLoad(issuer: string, algorithm: Algorithm): Promise<Load> {
  const discovery = await fetch(`${issuer}/.well-known/openid-configuration`)
  const { token_endpoint: url, jwks_uri } = (await discovery.json()) as {
    token_endpoint: string
    jwks_uri: string
  }
  const answer = await fetch(url, request)
  if (!answer.ok) throw new BenchError(`${url} gave no token: ${await answer.text()}`)

  const { access_token: token } = (await answer.json()) as { access_token: string }
  const demands = { issuer, audience: job.audience, algorithms: [algorithm], typ: 'at+jwt' }
  await jwtVerify(token, createRemoteJWKSet(new URL(jwks_uri)), demands)
  const [header, , signature = ''] = token.split('.')
  if (Buffer.byteLength(signature, 'base64url') !== signatureBytes[algorithm]) {
    throw new BenchError(`${issuer} signs with a key of another size, so the comparison would be unfair`)
  }
  return { ...request, url, expected: `"access_token":"${header}.` }
}

/** JWTs a second by client credentials, and the memory that this load takes. */
export const clientCredentials =
  (algorithm: Algorithm, target?: Target): Comparison =>
  async (workspace, effort) => {
    async function enter(install: typeof installOidcProvider) {
      const { issuer, start } = await install(workspace, algorithm)
      const { peakMegabytes } = await start()
      const load = await tokenLoad(issuer, algorithm)
      return { peakMegabytes, measure: (seconds: number) => wrk(load, seconds) }
    }
    const postern = await enter(installPostern)
    const peer = await enter(installOidcProvider)
    const [ours, theirs] = await interleave([postern.measure, peer.measure], effort)
    return [
      {
        work: `client-credentials JWTs, ${algorithm}`,
        unit: 'a second',
        postern: ours,
        peer: { name: 'oidc-provider', value: theirs },
        target,
      },
      {
        work: `peak resident memory, ${algorithm} load`,
        unit: 'MB',
        postern: postern.peakMegabytes(),
        peer: { name: 'oidc-provider', value: peer.peakMegabytes() },
        target: { under: 130 },
      },
    ]
  }
