import { messageOf } from '../../../wire/error-message.js'
import { isRecord } from '../../../wire/options.js'
import { quote } from '../../config/problems/problem.js'
import type { Client } from '../../config/schema/client.js'
import type { Federated } from '../../config/schema/secret.js'
import { pinsOf } from '../../config/workloads/pinned-claims.js'
import { trustDomainIn } from '../../config/workloads/trust-domain.js'
import type { Finding } from '../../core/finding.js'
import { type Examined, error, note, warning } from './finding.js'

// This file reports these findings:
// - `federated-any-owner`: A federated secret for GitHub or GitLab does not pin the owner, as with
//   `repo:acme*`.
// - `federated-subject-wide`: A federated secret's subject admits every branch, pull requests, other
//   repositories or namespaces, or a whole trust domain.
// - `federated-audience-shared`: Other services are sent tokens for a federated secret's audience.
// - `federated-name-reusable`: A federated secret trusts a repository by name, and pins no id.
// - `federated-keys-unusable`: The keys of a workload's platform cannot be fetched or read.
//   `--no-platform-probe` skips fetching them.

/** An issuer that signs for all its customers, so only a condition on the owner keeps strangers out. */
interface SharedIssuer {
  readonly issuer: string
  /** Matches a subject's pattern in which the owner is spelt out. */
  readonly ownerInSubject: RegExp
  /** The claims that name the owner. Each may continue after a `/`. */
  readonly names: readonly string[]
  /** Unlike a name, an id never passes to someone else. The first is the one to recommend. */
  readonly ids: readonly [string, ...string[]]
}

const sharedIssuers: readonly SharedIssuer[] = [
  {
    issuer: 'https://token.actions.githubusercontent.com',
    ownerInSubject: /^repo:[^*/:@]+[/@]|^repository(?:_owner)?(?:_id)?:[^*/:]+(?:[/:]|$)/,
    names: ['repository_owner', 'repository'],
    ids: ['repository_id', 'repository_owner_id'],
  },
  {
    issuer: 'https://gitlab.com',
    ownerInSubject: /^project_path:[^*/:]+\/|^project_id:\d+:/,
    names: ['namespace_path', 'project_path'],
    ids: ['project_id', 'namespace_id'],
  },
]

/** Platforms put these in tokens that are meant for others, who could then send those tokens here. */
const othersAudiences =
  /^(?:https:\/\/(?:github\.com|gitlab\.com|kubernetes\.default)\b.*|sts\.amazonaws\.com|api:\/\/AzureADTokenExchange|kubernetes|api|k3s|rke2|vault|sigstore)$/

export function* clientWorkloadFindings({ clientSecrets }: Client, subject: string, examined: Examined) {
  for (const { federated, expiration } of clientSecrets) {
    if (!federated || (expiration && Date.parse(expiration) <= examined.now)) continue
    examined.federatedSecrets.push({ federated, subject })
    yield* conditionFindings(federated, subject)
  }
}

function* conditionFindings(federated: Federated, subject: string): Iterable<Finding> {
  const { issuer, audience } = federated
  const shared = sharedIssuers.find((each) => each.issuer === issuer)
  const patterns = [federated.subject].flat()
  const pins = (names: readonly string[], form = /^[^*]+$/) =>
    pinsOf(federated.claims).some(
      ({ path, allowed }) =>
        names.includes(path.join(' ')) && allowed.every((value) => form.test(String(value))),
    )

  const hasOwner = (pattern: string) =>
    !shared ||
    shared.ownerInSubject.test(pattern) ||
    pins(shared.ids) ||
    pins(shared.names, /^[^*/]+(?:\/|$)/)
  for (const pattern of patterns) {
    const excess = excessOf(pattern, pins)
    if (!hasOwner(pattern)) {
      const message = `All customers of ${issuer} share that issuer, and ${quote(pattern)} admits other owners than you.`
      yield error(
        'federated-any-owner',
        subject,
        message,
        `Spell the owner out, and pin the claim ${shared?.ids[0]}.`,
      )
    } else if (excess) {
      yield warning(
        'federated-subject-wide',
        subject,
        `${quote(pattern)} admits ${excess}.`,
        'Name the workloads that need this client.',
      )
    }
  }

  const hasIds = (pattern: string) => /^repo:[^/:]+@\d+\/|_id:\d+(?::|$)/.test(pattern)
  if (shared && !pins(shared.ids) && patterns.some((pattern) => hasOwner(pattern) && !hasIds(pattern))) {
    const message = 'It trusts a repository by its name, which someone else can take once it is given up.'
    yield note('federated-name-reusable', subject, message, `Pin the claim ${shared.ids[0]}.`)
  }
  if (audience !== undefined && (audience === issuer || othersAudiences.test(audience))) {
    const message = `Other services are sent tokens for ${quote(audience)} too, and could send them here.`
    yield warning(
      'federated-audience-shared',
      subject,
      message,
      "Remove audience, and have the workload ask for this server's issuer.",
    )
  }
}

/** Says what a pattern admits beyond one workload, unless a pinned claim keeps that out. */
function excessOf(pattern: string, pins: (names: readonly string[]) => boolean): string | undefined {
  if (!pattern.includes('*')) return undefined
  if (pattern.startsWith('repo:')) {
    const namesRef = /:ref:refs\/(?:tags\/|heads\/[^*])|:environment:[^*]/.test(pattern)
    if (!namesRef && !pins(['ref', 'environment']))
      return pattern.includes(':environment:') ? 'every environment' : 'every branch, or pull requests'
    const namesRepository = /^repo:[^/:]+\/[^*/:@]+[:@]/.test(pattern)
    return namesRepository || pins(['repository', 'repository_id'])
      ? undefined
      : 'other repositories, new ones too'
  }
  if (pattern.startsWith('system:')) {
    if (!/^system:serviceaccount:[^*:]+:/.test(pattern) && !pins(['kubernetes.io namespace']))
      return 'other namespaces, and so whoever can run a pod in one'
    const isAnyAccount =
      /:\*$/.test(pattern) && !pins(['kubernetes.io serviceaccount name', 'kubernetes.io serviceaccount uid'])
    if (isAnyAccount) return 'every pod of the namespace'
  }
  if (pattern === `spiffe://${trustDomainIn(pattern)}/*`) return 'the whole trust domain'
  if (/^[^:/]*[:/]\*$/.test(pattern)) return 'every subject of its kind'
  return /[\p{L}\p{N}]\*/u.test(pattern) ? 'every name that only begins like yours' : undefined
}

/** How many platforms are asked at once. */
const batch = 16

/** Gets each platform's keys as a token request would. */
export async function* platformKeyFindings(examined: Examined): AsyncIterable<Finding> {
  const { settings, now, federatedSecrets, probePlatforms } = examined
  const wanted = federatedSecrets.filter(({ federated }) => probePlatforms || federated.keys !== undefined)
  if (wanted.length === 0) return
  const { createPlatformKeys, keySourceOf } = await import('../../identity/workloads/platform-keys.js')
  const platformKeys = createPlatformKeys({ settings, clock: () => now })

  async function faultOf(federated: Federated): Promise<string | undefined> {
    try {
      const { source } = await platformKeys(federated, undefined)
      const signs = (key: unknown) =>
        isRecord(key) && ['sig', 'jwt-svid', undefined].some((use) => use === key.use)
      return [JSON.parse(source)].flat(2).some(signs) ? undefined : 'none of them is for signing tokens'
    } catch (failure) {
      return messageOf(failure)
    }
  }

  // A source that many clients share is asked, and reported, once.
  const sources = [...new Map(wanted.map((each) => [keySourceOf(each.federated), each])).values()]
  for (let start = 0; start < sources.length; start += batch) {
    const asked = sources
      .slice(start, start + batch)
      .map(async (each) => ({ ...each, fault: await faultOf(each.federated) }))
    for (const { federated, subject, fault } of await Promise.all(asked)) {
      if (!fault) continue
      const message = `No token of ${quote(federated.issuer)} is accepted, because its keys cannot be had: ${fault}.`
      const fix = 'Check issuer, keys, jwksUri, ca and token, and that this machine may reach the platform.'
      yield error('federated-keys-unusable', subject, message, fix)
    }
  }
}
