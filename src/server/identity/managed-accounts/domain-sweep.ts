import type { MessageKind } from '../../platform/outbox/message-kind.js'
import { runBatches, SWEEP_LIFETIME_MS, sweepSchedule } from '../../platform/outbox/sweeps.js'
import type { Records } from '../../store/index.js'
import type { ManagedAccount } from '../../store/repositories/organizations/managed-accounts.js'
import { DOMAIN_SWEEP } from '../organizations/domains.js'
import type { Needs } from '../services.js'
import { changeManagedAccountIn, isStillManaged, prepareSupplied } from './accounts.js'
import { releaseIn } from './leaving.js'
import { isOnDomainsOf } from './supplied.js'

const BATCH = 20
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
    const rest = await runBatches(payload ?? '', { batches: BATCHES_PER_MESSAGE, signal }, async (after) => {
      const accounts = await store.managedAccounts.page(receiver, after, BATCH)
      await sweepBatch(services, receiver, accounts)
      return accounts[BATCH - 1]?.id
    })
    if (rest !== undefined)
      await store.outbox.add(
        { kind: DOMAIN_SWEEP, receiver, payload: rest },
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
