import { createPublicKey, type JsonWebKey } from 'node:crypto'
import { IncomingMessage, ServerResponse } from 'node:http'
import { Socket } from 'node:net'
import { createVerifier } from 'fast-jwt'
import { allow, protect } from 'postern/express'
import { bearer, createGuard, type Guard } from 'postern/guard'
import { scope } from 'postern/policy'
import { issuedTokens } from '../contenders/issued-tokens.js'
import { job } from '../contenders/job.js'
import { BenchError } from '../harness/bench-error.js'
import type { Comparison } from '../harness/comparison.js'
import { interleave, type Measure } from '../harness/rounds.js'

/** From the Authorization header to whether the caller may go on, with no promise. */
type Decide = (authorization: string) => boolean

const socket = new Socket()
const response = new ServerResponse(new IncomingMessage(socket))

/** `protect` and then `allow`, as Express would call them. */
function byPostern(guard: Guard): Decide {
  const [enter, demandScope] = [protect(guard), allow(scope(job.scope))]
  const request = Object.assign(new IncomingMessage(socket), { method: 'GET', url: '/products/7' })
  return (authorization) => {
    let isAllowed = false
    request.headers = { authorization }
    enter(request, response, () => {
      demandScope(request, response, (error) => {
        isAllowed = error === undefined
      })
    })
    return isAllowed
  }
}

/** fast-jwt at its best: handed the key, and with room in its cache for every token. */
async function byFastJwt(issuer: string): Promise<Decide> {
  const published = await fetch(`${issuer}/.well-known/openid-configuration/jwks`)
  const { keys } = (await published.json()) as { keys: [JsonWebKey] }
  const key = createPublicKey({ key: keys[0], format: 'jwk' }).export({ type: 'spki', format: 'pem' })
  const verify = createVerifier({ key, cache: 10_000, allowedIss: issuer, allowedAud: job.audience })
  return (authorization) => verify(authorization.slice('Bearer '.length)).scope.includes(job.scope)
}

function rateOf(name: string, decide: Decide, headers: readonly string[]): Measure {
  return async (seconds) => {
    const start = performance.now()
    let decisions = 0
    while (performance.now() - start < seconds * 1000) {
      if (!headers.every(decide)) throw new BenchError(`${name} did not allow a token that it had seen`)
      decisions += headers.length
    }
    return (decisions * 1000) / (performance.now() - start)
  }
}

export const guardDecision: Comparison = async (workspace, effort) => {
  const { issuer, tokens } = await issuedTokens(workspace)
  const headers = tokens.map((token) => `Bearer ${token}`)
  const guard = createGuard({ schemes: [bearer({ authority: issuer, audience: job.audience })] })
  try {
    for (const authorization of headers)
      await guard.check(new Request(issuer, { headers: { authorization } }))
    const sides = [
      rateOf('postern', byPostern(guard), headers),
      rateOf('fast-jwt', await byFastJwt(issuer), headers),
    ]
    const [postern, value] = await interleave(sides, { ...effort, roundSeconds: effort.roundSeconds / 2 })
    const work = 'guard decision, token already seen'
    return [
      { work, unit: 'a second', postern, peer: { name: 'fast-jwt', value }, target: { timesPeer: 1 } },
      { work: 'time for that decision', unit: 'µs', postern: postern && 1e6 / postern },
    ]
  } finally {
    await guard.close()
  }
}
