import { transportOf } from '../config/schema/ldap.js'
import { isLdap } from '../config/schema/providers.js'
import type { Settings } from '../config/schema/settings.js'
import { grantsWithoutHandler } from '../config/unhandled-grants.js'
import type { Log } from '../core/log.js'
import { SetupError } from '../core/setup-error.js'
import type { Gateway } from '../features/gateway/index.js'
import type { Services } from '../http/services.js'
import { logoutNoticeDelivery } from '../identity/back-channel/index.js'
import { syncConfiguredClients } from '../identity/clients/configured-clients.js'
import { fapiConflicts } from '../identity/clients/fapi-conflicts.js'
import { checkConnections } from '../identity/connections/certificates.js'
import { syncConfiguredConnections } from '../identity/connections/configured.js'
import { connectionSweep } from '../identity/connections/ending.js'
import { directoriesOf } from '../identity/ldap/index.js'
import { sessionSweep } from '../identity/lifecycle/sweep.js'
import { domainSweep } from '../identity/managed-accounts/domain-sweep.js'
import { recheckDomains } from '../identity/organizations/domains.js'
import { usesOrganizations } from '../identity/organizations/enabled.js'
import { organizationSweep } from '../identity/organizations/revocation.js'
import { seedOrganizations } from '../identity/organizations/seed.js'
import { createProviders } from '../identity/providers/index.js'
import { ignoredSupportGrants } from '../identity/roles/ignored-support.js'
import { misspeltRoles } from '../identity/roles/spelling.js'
import { scimRoleSweep } from '../identity/scim/sweep.js'
import { sweepRegistrations } from '../identity/self-registration/sweep.js'
import { createAnonymousWrites } from '../identity/throttle/anonymous-writes.js'
import { createThrottle } from '../identity/throttle/throttle.js'
import { watchDirectory } from '../identity/users/ldap-watch.js'
import { seedUsers } from '../identity/users/seed.js'
import { trustedFields } from '../identity/users/trusted-fields.js'
import { exchangeRevoker } from '../oauth/tokens/exchange-chain.js'
import { callEventsHook } from '../platform/audit/hook.js'
import { createAuditTrail } from '../platform/audit/trail.js'
import { followChanges } from '../platform/changes/change-follower.js'
import { createRevocationJournal } from '../platform/changes/revocation-journal.js'
import { loadCertificateAuthorities } from '../platform/keys/certificate-authorities.js'
import { createKeyRing } from '../platform/keys/key-ring.js'
import { mailDelivery } from '../platform/mail/index.js'
import { createOutbox, type Outbox } from '../platform/outbox/index.js'
import { inMemory } from '../store/engine/location.js'
import { type Installation, openInstallation } from './installation.js'
import { startJobs } from './jobs.js'
import { createLocalGuard } from './local-guard.js'
import { readOperatorFiles } from './operator-files.js'

export interface Node {
  readonly services: Services
  readonly gateway: Gateway | undefined
  stop(): Promise<void>
}

/** Starts everything in a node except its HTTP server. */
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
  const { clock, log, store, vault, registry, clients, urls, passwords } = installation

  readOperatorFiles(settings, log)
  for await (const conflict of fapiConflicts(settings, store, registry().apiResources.values()))
    throw new SetupError(conflict)
  const providers = await createProviders({ settings, urls, clock, log, store, vault }, () =>
    usesOrganizations({ registry }),
  )
  const directories = directoriesOf(settings)
  const oldCookies = await loadAspNetCookies(installation)

  const audit = createAuditTrail({ settings, store, clock, log })
  store.afterEvent((event) => {
    if (event.type === 'sign-in.succeeded') audit.count('signIns')
    callEventsHook({ settings, log }, event)
  })

  const keys = createKeyRing(store, vault, clock, () => changes.catchUpBriefly())
  const revocations = createRevocationJournal()
  const certificateAuthorities = loadCertificateAuthorities(settings)

  // The writes take turns, so that a slow one cannot put back an older lifetime.
  let recording = Promise.resolve()
  const recordLifetimes = () => {
    const record = () => store.changes.setLongestTokenLifetime(registry().longestTokenLifetime * 1000)
    recording = recording.then(record, record)
    return recording
  }
  async function reloadRegistry(clientIds?: readonly string[]) {
    await installation.reloadRegistry(clientIds)
    await recordLifetimes()
  }

  warnAbout(settings, log)
  for (const { clientId, why } of await syncConfiguredClients(store, settings.clients)) {
    log.warn({ clientId }, `client revoked: ${why}`)
  }
  await reloadRegistry()
  const roleSources = { settings, registry: registry() }
  for (const { place, warning } of [...misspeltRoles(roleSources), ...ignoredSupportGrants(roleSources)])
    log.warn({ place }, warning)
  for (const { place, warning, fix } of trustedFields(roleSources)) log.warn({ place }, `${warning} ${fix}`)
  // A client that an admin adds may need another algorithm, and must not wait for the next round of key rotation.
  let algorithmsSeen = registry().signingAlgorithms
  await Promise.all([installation.keys.maintain(), seedUsers({ settings, store, passwords, log })])
  await seedOrganizations({ settings, store, log })
  if (usesOrganizations({ registry })) await syncConfiguredConnections(installation)

  // The gateway is loaded on demand, so that it does not slow the start of a server that has none.
  const gateway =
    settings.gateway &&
    (await import('../features/gateway/index.js')).createGateway(
      { settings, keys, clock, registry, clients, revocations, store },
      settings.gateway,
    )

  const reload = {
    registry: reloadRegistry,
    keys: keys.reload,
    selfRegistered: clients.forgetSelfRegistered,
    connections: providers.forget,
  }
  const changes = await followChanges({ store, revocations, reload, clock, log })
  store.afterChanges(changes.catchUp)

  const metrics =
    settings.metrics &&
    (await import('../platform/telemetry/metrics.js')).createMetrics({ store, passwords, changes })

  const webhooks =
    settings.webhooks.length > 0
      ? [(await import('../platform/webhooks/index.js')).webhookDelivery({ settings, store, clock })]
      : []
  const outbox: Outbox = createOutbox({ store, clock, log }, [
    mailDelivery({ settings, store, vault, clock, log, urls }),
    logoutNoticeDelivery({ settings, keys, registry, clients, clock }),
    sessionSweep({ store, clients }, () => outbox.sendDue()),
    organizationSweep({ store }),
    connectionSweep({ store, clients }),
    domainSweep({ store, settings, clients }),
    scimRoleSweep({ store, settings }),
    ...webhooks,
  ])
  const clientDocuments =
    settings.clientRegistration &&
    (await import('../identity/self-registration/documents/index.js')).createClientDocuments(installation)
  const parts = {
    audit,
    settings,
    clock,
    log,
    store,
    vault,
    keys,
    registry,
    clients,
    clientDocuments,
    revocations,
    changes,
    passwords,
    certificateAuthorities,
    urls,
    outbox,
    providers,
    signInThrottle: createThrottle(settings.limits, clock),
    anonymousWrites: createAnonymousWrites(settings.limits, clock),
  }

  async function keysOfNewAlgorithms() {
    const isNew = registry().signingAlgorithms.some((algorithm) => !algorithmsSeen.includes(algorithm))
    algorithmsSeen = registry().signingAlgorithms
    if (isNew) await installation.keys.maintain()
  }

  const stopJobs = startJobs(
    [
      { name: 'token lifetimes', everySeconds: 60, run: recordLifetimes },
      { name: 'key rotation', everySeconds: 60, onOneNode: true, run: installation.keys.maintain },
      { name: 'keys of new algorithms', everySeconds: 0, run: keysOfNewAlgorithms },
      // Every node sends, and a lease keeps two nodes from sending the same message.
      { name: 'outbox', everySeconds: 1, run: outbox.sendDue },
      { name: 'exchanged tokens', everySeconds: 1, run: exchangeRevoker(parts) },
      { name: 'clean-up', everySeconds: 60, onOneNode: true, run: () => store.deleteExpired(500) },
      {
        name: 'connection checks',
        everySeconds: 600,
        onOneNode: true,
        run: async () => usesOrganizations(parts) && checkConnections(parts),
      },
      { name: 'domain checks', everySeconds: 600, onOneNode: true, run: () => recheckDomains(parts) },
      { name: 'audit counts', everySeconds: 10, run: audit.flush },
      { name: 'audit retention', everySeconds: 60, onOneNode: true, run: audit.prune },
      { name: 'revocation expiry', everySeconds: 60, run: async () => revocations.dropExpired(clock()) },
      ...[settings.clientRegistration ?? []].flat().map((options) => ({
        name: 'self-registered clients',
        everySeconds: 60,
        onOneNode: true,
        run: () => sweepRegistrations(parts, options),
      })),
      ...directories.map((directory) => ({
        name: `directory ${directory.name}`,
        everySeconds: directory.recheckInterval,
        onOneNode: true,
        run: watchDirectory(parts, directory),
      })),
    ],
    parts,
  )
  return {
    services: { ...parts, metrics, oldCookies, guard: createLocalGuard(parts) },
    gateway,
    async stop() {
      await stopJobs()
      await Promise.all([outbox.stop(), audit.stop(), gateway?.close()])
      await changes.stop()
      await store.close()
    },
  }
}

/** Once the date has passed, the key ring is not read, so a server whose ring has been deleted still starts. */
async function loadAspNetCookies({ settings: { aspNetCookies }, clock, log }: Installation) {
  if (!aspNetCookies) return undefined
  if (clock() < Date.parse(aspNetCookies.until))
    return (await import('../features/aspnet-cookies/index.js')).createAspNetCookies(aspNetCookies, log)
  log.warn('the date in "aspNetCookies.until" has passed: remove the setting, and delete the key ring')
  return undefined
}

function warnAbout(settings: Settings, log: Log): void {
  for (const named of grantsWithoutHandler(settings))
    log.warn(named, 'this grant type is neither built in nor in "grants"')
  if (settings.gateway && settings.trustProxy.length === 0)
    log.warn('the gateway will answer nobody: list your proxy in "trustProxy"')
  for (const { type, name = type, ...directory } of settings.providers.filter(isLdap))
    if (transportOf(directory) === 'plain')
      log.warn(
        { provider: name },
        'passwords go to this directory without TLS, which is allowed only on loopback',
      )
  if (settings.database === inMemory)
    log.warn('the database is in memory: keys, users and grants end with this process')
}
