import { bearer, createGuard } from 'postern/guard'
import { onTestFinished } from 'vitest'
import { startStandInAuthority } from './stand-in-authority.js'

/** A guard for the audience `products`, with its authority and all that it reports. */
export async function guarded(options = {}, alg = 'ES256') {
  const authority = await startStandInAuthority(alg)
  const { clock, url } = authority
  return { authority, clock, ...guardedBy(bearer, { authority: url, clock: clock.now, ...options }) }
}

/** The same for any scheme that takes tokens, and any authority. */
export function guardedBy(makeScheme, options) {
  const decisions = []
  const fetches = []
  const scheme = makeScheme({ audience: 'products', onFetch: (fetch) => fetches.push(fetch), ...options })
  const guard = createGuard({ schemes: [scheme], onDecision: (decision) => decisions.push(decision) })
  onTestFinished(() => guard.close())

  const check = (token, policy) => guard.check(requestWith(token && `Bearer ${token}`), policy)
  return {
    guard,
    decisions,
    fetches,
    check,
    status: async (token, policy) => (await check(token, policy)).response?.status ?? 200,
    lastReason: () => decisions.at(-1).reasons.join('; '),
  }
}

export const requestWith = (authorization) =>
  new Request('http://127.0.0.1/products?q=1', { headers: authorization ? { authorization } : {} })
