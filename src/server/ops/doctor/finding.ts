import { quote } from '../../config/problems/problem.js'
import type { Client } from '../../config/schema/client.js'
import type { Federated } from '../../config/schema/secret.js'
import type { Settings } from '../../config/schema/settings.js'
import type { Finding, Severity } from '../../core/finding.js'
import type { Registry } from '../../identity/clients/registry.js'
import type { Records } from '../../store/index.js'

/** What a check looks at. */
export interface Examined {
  readonly settings: Settings
  readonly registry: Registry
  readonly now: number
  /** This is undefined if there is no database to read. */
  readonly store?:
    | Pick<
        Records,
        | 'agentGrants'
        | 'connections'
        | 'initialAccessTokens'
        | 'registrations'
        | 'selfRegisteredSearch'
        | 'diagnostics'
        | 'organizationDiagnostics'
        | 'organizations'
        | 'saml'
        | 'seeds'
        | 'signingKeys'
      >
    | undefined
  readonly configFile?: string | undefined
  readonly probeMail: boolean
  readonly probeDirectories: boolean
  readonly probePlatforms: boolean
  /** The federated secrets of the clients that have been examined so far. */
  readonly federatedSecrets: { readonly federated: Federated; readonly subject: string }[]
  /** A check that walks a table stops after this many rows. */
  readonly mostRows: number
  /** This maps the id of each client that has been examined so far to its `organizationId`, if it has one. */
  readonly organizationsOfClients: Map<string, string>
  /** This maps the digest of each secret that has been examined so far to its first holder. */
  readonly secretHolders: Map<string, { readonly name: string; readonly subject: string }>
}

export type Check = (
  examined: Examined & { readonly hasClients: boolean },
) => Iterable<Finding> | AsyncIterable<Finding>

/** Clients are read once, a page at a time, and each passes through every such check. */
export type ClientCheck = (client: Client, subject: string, examined: Examined) => Iterable<Finding>

const finding =
  (severity: Severity) =>
  (code: string, subject: string, message: string, fix: string): Finding => ({
    severity,
    code,
    subject,
    message,
    fix,
  })

export const error = finding('error')
export const warning = finding('warning')
export const note = finding('note')

export const named = (kind: string, name: string): string => `${kind} ${quote(name)}`

export const day = 86_400
export const year = 366 * day

/** Formats a duration in the largest unit that fits at least twice, such as "36 hours". */
export function duration(seconds: number): string {
  const units = [
    ['days', day],
    ['hours', 3600],
    ['minutes', 60],
  ] as const
  const [unit, size] = units.find(([, size]) => seconds >= 2 * size) ?? ['seconds', 1]
  return `${Math.round(seconds / size)} ${unit}`
}
