import type { ClientRegistration } from '../../config/schema/client-registration.js'
import { networkOf } from '../../core/network.js'
import { OAuthError } from '../../core/oauth-error.js'
import { createRateWindow } from '../../core/rate-window.js'
import type { Needs } from '../../identity/services.js'
import type { Records } from '../../store/index.js'

const minute = 60
const updatesPerHour = 20

/** Counts an admitted request for all nodes, in the transaction that does its work. It throws at a limit. */
type Count = (records: Pick<Records, 'rateLimits'>) => Promise<void>

/** Each `admit` counts in this node's memory, so that a flood is refused without a write. */
export interface Limits {
  /** The holder of an initial access token shares no limit with strangers, so their flood does not stop it. */
  admitRegistration(ipAddress: string, initialTokenId: string | undefined): Count
  admitUpdate(ipAddress: string, clientId: string): Count
  /** Throws if no more clients can be kept. */
  requireRoom(): Promise<void>
}

const tooMany = (description: string, seconds: number, status = 429) =>
  new OAuthError('temporarily_unavailable', description, {
    status,
    headers: { 'retry-after': String(seconds) },
  })

const inAll =
  (...counts: Count[]): Count =>
  async (records) => {
    for (const count of counts) await count(records)
  }

export function createLimits(
  { store, clock }: Needs<'store' | 'clock'>,
  { limits }: ClientRegistration,
): Limits {
  function rate(limit: number, seconds: number, description: string) {
    const take = createRateWindow(limit, seconds, clock)
    return (key: string): Count => {
      const decision = take(key)
      if (!decision.allowed) throw tooMany(description, decision.retryAfterSeconds)
      return async ({ rateLimits }) => {
        if (!(await rateLimits.take(`client-registration:${key}`, limit, seconds)))
          throw tooMany(description, seconds)
      }
    }
  }
  const perMinute = (name: keyof typeof limits) =>
    rate(limits[name], minute, `too many registrations (clientRegistration.limits.${name})`)

  const byNetwork = perMinute('registrationsPerMinute')
  const byGroup = perMinute('allRegistrationsPerMinute')
  const byClient = rate(updatesPerHour, 3600, `a client can change ${updatesPerHour} times an hour`)
  const fromNetwork = (ipAddress: string) => byNetwork(`network:${networkOf(ipAddress)}`)

  let approved: { readonly count: Promise<number>; readonly countedAt: number } | undefined

  /** A node counts at most once a minute. A count that fails is not remembered. */
  function countApproved(): Promise<number> {
    if (approved && Math.abs(clock() - approved.countedAt) < minute * 1000) return approved.count
    const count = store.registrations.countApproved().catch((error) => {
      approved = undefined
      throw error
    })
    approved = { count, countedAt: clock() }
    return count
  }

  return {
    // The network comes first, so that what one address sends past its own limit takes nothing from the others.
    admitRegistration: (ipAddress, initialTokenId) =>
      initialTokenId
        ? byGroup(`token:${initialTokenId}`)
        : inAll(fromNetwork(ipAddress), byGroup('everyone')),
    admitUpdate: (ipAddress, clientId) => inAll(fromNetwork(ipAddress), byClient(`client:${clientId}`)),
    async requireRoom() {
      if ((await countApproved()) >= limits.approvedClients)
        throw tooMany('no more clients can register (clientRegistration.limits.approvedClients)', minute, 503)
    },
  }
}
