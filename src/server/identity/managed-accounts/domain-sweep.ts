import { setTimeout as delay } from 'node:timers/promises'
import type { MessageKind } from '../../platform/outbox/message-kind.js'
import { PAUSE_BETWEEN_BATCHES_MS, SWEEP_LIFETIME_MS, sweepSchedule } from '../../platform/outbox/sweeps.js'
import type { Records } from '../../store/index.js'
import type { ManagedAccount } from '../../store/repositories/organizations/managed-accounts.js'
import { DOMAIN_SWEEP } from '../organizations/domains.js'
import type { Needs } from '../services.js'
import { changeManagedAccountIn, isStillManaged, prepareSupplied } from './accounts.js'
import { releaseIn } from './leaving.js'
import { isOnDomainsOf } from './supplied.js'

const BATCH = 20

/** After this many batches the sweep queues itself anew, so that a time-out does not send it back to the start. */
const BATCHES_PER_MESSAGE = 50

type Dependencies = Needs<'store' | 'settings' | 'clients'>

/**
 * Brings an organization's accounts in step with its domains, after one was verified or has ended. Without the
 * domain, an agreement ends, and a created account gives its address back, so that the real holder can have it.
 */
export const domainSweep = (services: Dependencies): MessageKind => ({
  ...sweepSchedule,
  name: DOMAIN_SWEEP,
  receiverField: 'organization',
  async send({ receiver, payload }, signal) {
    const { store } = services
    let after = payload ?? ''
    for (let count = 0; count < BATCHES_PER_MESSAGE; count++) {
      const accounts = await store.managedAccounts.page(receiver, after, BATCH)
      await sweepBatch(services, receiver, accounts)
      if (accounts.length < BATCH) return
      after = accounts.at(-1)?.id ?? after
      await delay(PAUSE_BETWEEN_BATCHES_MS, undefined, { signal })
    }
    await store.outbox.add(
      { kind: DOMAIN_SWEEP, receiver, payload: after },
      { lifetimeMs: SWEEP_LIFETIME_MS },
    )
  },
})

async function sweepBatch(
  services: Dependencies,
  organizationId: string,
  accounts: readonly ManagedAccount[],
) {
  if (accounts.length === 0) return
  const prepared = await Promise.all(
    accounts.map(async ({ id, email }) => ({ id, ...(await prepareSupplied(services, { email })) })),
  )
  await services.store.withLock(async (records: Records) => {
    if (!(await records.organizations.lock(organizationId))) return
    for (const { id, email, isInPasswordSource } of prepared) {
      const account = await records.managedAccounts.find(organizationId, id)
      if (!account) continue
      if (!(await isStillManaged(records, account)))
        await releaseIn(services, records, account, 'domain ended')
      // An address that has changed since it was read was judged by the present domains.
      else if (account.email === email && (await isOutOfStep(records, account)))
        await changeManagedAccountIn(services, records, account, { ...account, isInPasswordSource })
    }
  })
}

async function isOutOfStep(records: Records, { origin, organizationId, userId, email }: ManagedAccount) {
  if (origin !== 'created') return false
  // An account's own address can be an earlier one than the organization last supplied.
  const own = (await records.users.findById(userId))?.email
  return (own !== undefined) !== (await isOnDomainsOf(records, organizationId, own ?? email))
}
