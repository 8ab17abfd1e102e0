import type { Settings } from '../config/schema/settings.js'
import type { Actor } from '../core/actor.js'
import { createLog, type Log } from '../core/log.js'
import { SetupError } from '../core/setup-error.js'
import { urlsOf } from '../core/urls.js'
import { createVault } from '../core/vault.js'
import { openRegistry } from '../identity/clients/registry.js'
import { createPasswords } from '../identity/password-hashing/passwords.js'
import { findMasterKey } from '../platform/keys/master-key.js'
import { createKeyRotation } from '../platform/keys/rotation.js'
import { openStore } from '../store/index.js'

export type Installation = Awaited<ReturnType<typeof openInstallation>>

/** Opens the database and the services around it. A running server and the command line both use these. */
export async function openInstallation(
  settings: Settings,
  actor: Actor = { via: 'server' },
  log: Log = createLog(settings.log),
) {
  const clock = settings.clock ?? Date.now
  const masterKey = findMasterKey(settings)
  const opened = await openStore({
    database: settings.database,
    databaseOptions: settings.databaseOptions,
    webhooks: settings.webhooks,
    masterKeyFingerprint: createVault(masterKey).fingerprint,
    clock,
  })
  const store = opened.actingAs(actor)
  try {
    const vault = createVault(masterKey, await store.sealedValues.hashKeys())
    const { registry, clients, reloadRegistry } = await openRegistry(settings, store, (problem) =>
      log.error(problem),
    )
    if (registry().conflicts.length > 0) throw new SetupError(registry().conflicts.join('\n'))
    const algorithmsInUse = () => registry().signingAlgorithms
    return {
      settings,
      urls: urlsOf(settings),
      passwords: createPasswords(settings.limits.waitingPasswordHashes),
      clock,
      log,
      vault,
      store,
      keys: createKeyRotation({ store, vault, clock, signing: settings.signing, algorithmsInUse }),
      registry,
      clients,
      reloadRegistry,
    }
  } catch (error) {
    await store.close()
    throw error
  }
}
