import { type Finding, severities } from '../../core/finding.js'
import { unreadableIn } from '../../identity/clients/registry.js'
import { unreadableAdvice } from '../../identity/resources/unreadable.js'
import type { Needs } from '../../identity/services.js'
import { accountFindings } from './accounts.js'
import { aspNetCookieFindings } from './aspnet-cookies.js'
import { audienceFindings, clientScopeFindings } from './audiences.js'
import { clientRegistrationFindings } from './client-registration.js'
import { connectionFindings } from './connections.js'
import { directoryFindings } from './directories.js'
import { clientFapiFindings, fapiFindings } from './fapi.js'
import { fileFindings } from './files.js'
import { type Check, type ClientCheck, type Examined, error, named, note } from './finding.js'
import { gatewayFindings } from './gateway.js'
import { grantFindings } from './grants.js'
import { clientAlgorithmFindings, keyFindings } from './keys.js'
import { clientLifetimeFindings, lifetimeFindings } from './lifetimes.js'
import { lookFindings } from './look.js'
import { mailFindings } from './mail.js'
import { clientUriFindings, networkFindings } from './network.js'
import { clientOrganizationFindings, organizationFindings } from './organizations.js'
import { samlFindings } from './saml.js'
import { apiSecretFindings, clientSecretFindings } from './secrets.js'
import { clientWorkloadFindings, platformKeyFindings } from './workloads.js'

// This file reports these findings:
// - `entry-unusable`: A definition in the database cannot be read, so the requests that need it get 503. Or
//   its name is in the config too, which stops a node from starting.
// - `clients-not-examined`: The console's overview stopped after 1,000 clients. The command examines them
//   all.

const clientChecks: readonly ClientCheck[] = [
  clientSecretFindings,
  clientWorkloadFindings,
  grantFindings,
  clientLifetimeFindings,
  clientScopeFindings,
  clientUriFindings,
  clientAlgorithmFindings,
  clientOrganizationFindings,
  clientFapiFindings,
]

const checks: readonly Check[] = [
  apiSecretFindings,
  keyFindings,
  fileFindings,
  lifetimeFindings,
  audienceFindings,
  networkFindings,
  fapiFindings,
  gatewayFindings,
  accountFindings,
  organizationFindings,
  aspNetCookieFindings,
  samlFindings,
  connectionFindings,
  clientRegistrationFindings,
  mailFindings,
  directoryFindings,
  platformKeyFindings,
  lookFindings,
]

export interface ExamineOptions {
  /** Whether to test the connection to the mail server. It takes at most 5 s, and sends no mail. */
  readonly probeMail?: boolean | undefined
  /** Whether to connect to each LDAP directory, and search it. */
  readonly probeDirectories?: boolean | undefined
  /** Whether to fetch the keys of each platform that a federated secret names. */
  readonly probePlatforms?: boolean | undefined
  /** The config file's path. If it is given, its permissions are checked. */
  readonly configFile?: string | undefined
  /** A page that must load quickly stops after this many clients. */
  readonly mostClients?: number
  /** It also stops after this many users, organizations and members. */
  readonly mostRows?: number
}

/** Lists what is unsafe or broken in an installation, most severe first. It changes nothing. */
export async function examine(
  {
    settings,
    registry,
    clients,
    clock,
    store,
  }: Needs<'settings' | 'registry' | 'clients' | 'clock'> & Pick<Examined, 'store'>,
  {
    probeMail = false,
    probeDirectories = false,
    probePlatforms = false,
    configFile,
    mostClients = Number.POSITIVE_INFINITY,
    mostRows = Number.POSITIVE_INFINITY,
  }: ExamineOptions = {},
): Promise<Finding[]> {
  const examined = {
    settings,
    registry: registry(),
    now: clock(),
    store,
    probeMail,
    probeDirectories,
    probePlatforms,
    federatedSecrets: [],
    configFile,
    mostRows,
    organizationsOfClients: new Map(),
    secretHolders: new Map(),
  }
  const unusable = (problem: string, fix: string) => error('entry-unusable', 'database', problem, fix)
  const findings = examined.registry.conflicts.map((problem) =>
    unusable(problem, 'No node starts until one is removed.'),
  )
  const reportInvalid = (problem: string) =>
    findings.push(unusable(problem, `The requests that need it get 503. ${unreadableAdvice}`))
  unreadableIn(examined.registry).forEach(reportInvalid)

  let count = 0
  for await (const client of clients.all(reportInvalid)) {
    if (++count > mostClients) {
      const message = `Only the first ${mostClients} clients were examined.`
      findings.push(note('clients-not-examined', 'clients', message, 'Run "postern doctor" to examine all.'))
      break
    }
    for (const check of clientChecks)
      findings.push(...check(client, named('client', client.clientId), examined))
  }
  for (const check of checks) {
    for await (const finding of check({ ...examined, hasClients: count > 0 })) findings.push(finding)
  }
  return bySeverity(findings)
}

export const bySeverity = (findings: readonly Finding[]): Finding[] =>
  findings.toSorted((one, other) => severities.indexOf(one.severity) - severities.indexOf(other.severity))
