import type { ProviderProblem } from '../../core/provider-problem.js'
import type { TestResult } from '../../store/repositories/organizations/connections.js'
import { isOnDomainsOf, usableEmail, withProfile } from '../managed-accounts/supplied.js'
import { ProviderFailure } from '../providers/kit/provider.js'
import type { Needs } from '../services.js'
import type { ExternalIdentity, SourceConnection } from '../sources/source.js'
import { mappedRoles } from './sign-in.js'

type Dependencies = Needs<'store' | 'settings' | 'clock'>

const [mostAttributes, mostValues] = [50, 50]

const shortened = (text: string, length = 300) =>
  text.replace(/\p{Cc}/gu, ' ').slice(0, length) + (text.length > length ? '…' : '')

const bounded = (values: readonly string[]) => values.slice(0, mostValues).map((value) => shortened(value))

/** Keeps what a test sign-in brought, for the owners to read. It looks at no account, and so reveals none. */
export async function noteTest(
  services: Dependencies,
  connection: SourceConnection,
  revision: number,
  outcome: ExternalIdentity | ProviderFailure,
): Promise<void> {
  const result =
    outcome instanceof ProviderFailure
      ? { reason: shortened(outcome.message, 1000) }
      : await previewOf(services, connection, outcome)
  await services.store.connections.noteTest(connection.id, revision, { time: services.clock(), ...result })
}

async function previewOf(
  services: Dependencies,
  connection: SourceConnection,
  identity: ExternalIdentity,
): Promise<Omit<TestResult, 'time'>> {
  const email = usableEmail(identity.email)
  const attributes = Object.entries(identity.attributes ?? {}).slice(0, mostAttributes)
  return {
    arrived: Object.fromEntries(attributes.map(([name, values]) => [shortened(name), bounded(values)])),
    mapped: {
      id: identity.key,
      email,
      isEmailOnDomain: await isOnDomainsOf(services.store, connection.organizationId, email),
      name: withProfile({}, identity.claims).name?.toString(),
      groups: bounded(identity.groups ?? []),
      roles: mappedRoles(services, connection, identity),
    },
  }
}

/** These are no fault of the connection. `needsAgreement` would also tell the owners of an account that is not theirs. */
const unreported: readonly ProviderProblem[] = [
  'cancelled',
  'expired',
  'throttled',
  'notAccepted',
  'needsAgreement',
]

/** Keeps the reason why a sign-in failed, for the owners to read. Anyone can cause this, so repeats are not written. */
export async function noteRefusal(
  { store, clock }: Dependencies,
  { id }: SourceConnection,
  { problem, message }: ProviderFailure,
): Promise<void> {
  if (unreported.includes(problem)) return
  const reason = shortened(message, 1000)
  const earlier = await store.connections.refusalsOf(id)
  if (earlier.some((refusal) => refusal.reason === reason && refusal.time > clock() - 60_000)) return
  await store.connections.noteRefusal(id, { problem, reason })
}
