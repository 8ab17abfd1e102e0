import { createRevocationList } from '../wire/revocation-list.js'
import { createPasswords } from './accounts/passwords.js'
import { seedUsers } from './accounts/seed.js'
import { createSignInThrottle } from './accounts/throttle.js'
import { addressesOf } from './addresses.js'
import type { Settings } from './config/schema.js'
import { grantsWithoutHandler, settingsWithoutEffect } from './config/without-effect.js'
import { type Installation, openInstallation } from './installation.js'
import { startJobs } from './jobs.js'
import { loadCertificateAuthorities } from './keys/certificate-authorities.js'
import { createKeyRing } from './keys/key-ring.js'
import { createLog, type Log } from './log.js'
import { createBackChannel } from './protocol/logout/back-channel.js'
import type { Services } from './services.js'
import { followChanges } from './state/change-follower.js'
import { syncConfiguredClients } from './state/configured-clients.js'
import { inMemory } from './store/location.js'

export interface Node {
  readonly services: Services
  stop(): Promise<void>
}

/** Starts all of a node but its HTTP side. */
export async function startNode(settings: Settings): Promise<Node> {
  const installation = await openInstallation(settings)
  try {
    return await startOn(installation, settings)
  } catch (error) {
    await installation.store.close()
    throw error
  }
}

async function startOn(installation: Installation, settings: Settings): Promise<Node> {
  const { clock, store, vault, registry } = installation
  const log = createLog(settings.log)
  const passwords = createPasswords(settings.limits.waitingPasswordHashes)
  const keys = createKeyRing(store, vault, clock)
  const revocations = createRevocationList()
  const certificateAuthorities = loadCertificateAuthorities(settings)

  const recordLifetimes = () => store.changes.setLongestTokenLifetime(registry().longestTokenLifetime * 1000)
  async function reloadRegistry() {
    for (const problem of (await installation.reloadRegistry()).problems) log.error(problem)
    await recordLifetimes()
  }

  warnAbout(settings, log)
  for (const clientId of await syncConfiguredClients(store, settings.clients)) {
    log.warn({ clientId }, 'client revoked: it is no longer enabled in the config')
  }
  await reloadRegistry()
  await Promise.all([installation.keys.maintain(), seedUsers({ settings, store, passwords, log })])

  const reload = { registry: reloadRegistry, keys: keys.reload }
  const changes = await followChanges({ store, revocations, reload, clock, log })
  store.afterChanges(changes.catchUp)

  const backChannel = createBackChannel({ settings, store, keys, registry, clock, log })
  const services = {
    settings,
    clock,
    log,
    store,
    vault,
    keys,
    registry,
    revocations,
    changes,
    passwords,
    backChannel,
    certificateAuthorities,
    addresses: addressesOf(settings),
    throttle: createSignInThrottle(settings.limits.failedSignInsPerMinute, clock),
  }

  const stopJobs = startJobs(
    [
      { name: 'token lifetimes', everySeconds: 60, run: recordLifetimes },
      { name: 'key rotation', everySeconds: 60, run: installation.keys.maintain },
      { name: 'logout notices', everySeconds: 1, run: backChannel.retryDue },
      { name: 'clean-up', everySeconds: 60, run: () => store.deleteExpired(500) },
      { name: 'revocation expiry', everySeconds: 60, run: async () => revocations.dropExpired(clock()) },
    ],
    clock,
    log,
  )
  return {
    services,
    async stop() {
      await stopJobs()
      await backChannel.stop()
      await changes.stop()
      await store.close()
    },
  }
}

function warnAbout(settings: Settings, log: Log): void {
  for (const key of settingsWithoutEffect(settings))
    log.warn({ key }, 'this setting has no effect in this version')
  for (const named of grantsWithoutHandler(settings))
    log.warn(named, 'this grant type is neither built in nor in "grants"')
  if (settings.database === inMemory)
    log.warn('the database is in memory: keys, users and grants end with this process')
}
