import type { ClientRegistration } from '../../config/schema/client-registration.js'
import type { Needs } from '../../platform/services.js'

const batch = 250

/** Idle clients are deleted once the approved ones take this share of their limit. */
const nearlyFull = 0.9

/**
 * Keeps the self-registered clients within their limits, and returns true if there is more to do. The oldest unapproved
 * ones make way for new ones, so a flood of registrations does not close the endpoint until they expire.
 */
export async function sweepRegistrations(
  { store, clock }: Needs<'store' | 'clock'>,
  { limits, unusedLifetime }: ClientRegistration,
): Promise<boolean> {
  if (await store.registrations.trimUnapproved(limits.unapprovedClients, batch)) return true

  // Some clients retry a deleted id for ever, so an approved one stays for as long as there is room.
  const room = Math.floor(limits.approvedClients * nearlyFull)
  if ((await store.registrations.countApproved()) <= room) return false

  // They are counted again under the lock, or two sweeps at once would each delete the whole surplus.
  return store.withLock(async ({ registrations }) => {
    const most = Math.min((await registrations.countApproved()) - room, batch)
    return most > 0 && (await registrations.deleteIdle(clock() - unusedLifetime * 1000, most)) > 0
  })
}
