import { isSecureUrl } from '../../../wire/secure-url.js'
import { quote } from '../../config/problems/problem.js'
import type { ClientRegistration } from '../../config/schema/client-registration.js'
import type { Finding } from '../../core/finding.js'
import { canFollowRevocations } from '../../identity/resources/revocation-feed.js'
import { offlineAccess } from '../../identity/resources/scopes.js'
import { isSourceOn, takesSelfRegistered } from '../../identity/self-registration/sources.js'
import { day, duration, type Examined, error, named, note, warning } from './finding.js'
import { tooLong } from './lifetimes.js'

// This file reports these findings:
// - `agent-scope-without-api`: No API lists one of the scopes in `clientRegistration.allowedScopes`.
// - `agent-api-not-url`: An API that self-registered clients may call is not named by an `https` URL.
// - `agent-api-without-secret`: An API that self-registered clients may call has no valid secret, so an agent
//   that is cut off works there until its token expires.
// - `registrations-near-limit`: Approved self-registered clients have reached 80% of their limit. At the
//   limit, this is an error.
// - `registrations-flooded`: Unapproved self-registered clients have reached 80% of their limit.
// - `registration-without-token`: Registration needs an initial access token, and none is usable.
// - `registration-off`: `clientRegistration` is set, but both metadata documents and dynamic registration are
//   off.
// - `agents-paused`: Metadata documents or dynamic registration are off, and their clients hold grants that
//   would work again if you turned them on.

const subject = 'clientRegistration'

/** Idle clients are deleted from 90%, so an operator should hear of it before that. */
const nearlyFull = 0.8

/** Examines what self-registered clients may do. The clients themselves are not an admin's to mend. */
export async function* clientRegistrationFindings(examined: Examined): AsyncIterable<Finding> {
  const { settings } = examined
  const options = settings.clientRegistration
  if (!options) return
  yield* pausedFindings(examined)
  if (!takesSelfRegistered(settings)) {
    const fix = 'Set metadataDocuments: true, or set dynamic to open or token.'
    return yield note(
      'registration-off',
      subject,
      'It has no source switched on, so it admits no client.',
      fix,
    )
  }
  yield* scopeFindings(examined, options)
  yield* apiFindings(examined, options)
  yield* tooLong(subject, 'accessTokenLifetime', options.accessTokenLifetime, 3600)
  yield* tooLong(subject, 'refreshTokenLifetime', options.refreshTokenLifetime, 90 * day)
  yield* tooLong(subject, 'refreshTokenGrace', options.refreshTokenGrace, 900)
  yield* tokenFindings(examined, options)
  yield* capFindings(examined, options)
}

function* scopeFindings({ registry }: Examined, { allowedScopes }: ClientRegistration): Iterable<Finding> {
  const { apiScopes, identityResources, apiResources } = registry
  const listed = new Set([...apiResources.values()].flatMap(({ scopes }) => scopes))
  const unknown = allowedScopes.filter(
    (name) => name !== offlineAccess && !apiScopes.has(name) && !identityResources.has(name),
  )
  if (unknown.length > 0)
    yield warning(
      'scope-undefined',
      subject,
      `It allows scopes that are undefined or disabled: ${unknown.map(quote).join(', ')}.`,
      'Define them, or remove them from its allowedScopes.',
    )
  const unlisted = allowedScopes.filter((name) => apiScopes.has(name) && !listed.has(name))
  if (unlisted.length > 0)
    yield warning(
      'agent-scope-without-api',
      subject,
      `It allows scopes that no API lists, so an agent that names its API never gets them: ${unlisted.map(quote).join(', ')}.`,
      'Add them to the "scopes" of an entry in apiResources, whose name is the URL of the API.',
    )
}

function* apiFindings({ registry, now }: Examined, options: ClientRegistration): Iterable<Finding> {
  for (const api of registry.apiResources.values()) {
    if (!api.scopes.some((scope) => options.allowedScopes.includes(scope))) continue
    if (!isSecureUrl(api.name) || api.name.includes('#'))
      yield warning(
        'agent-api-not-url',
        named('API', api.name),
        'Agents may have its scopes, but they name an API by its https URL, and its name is no such URL.',
        'Give these scopes to an entry in apiResources that is named by the URL that agents call.',
      )
    if (!canFollowRevocations(api, now))
      yield warning(
        'agent-api-without-secret',
        named('API', api.name),
        `It has no valid secret, so it cannot follow revocations. An agent that is cut off or blocked can use it for up to ${duration(options.accessTokenLifetime)} more.`,
        'Add one to its apiSecrets, and give it to its guard as "secret".',
      )
  }
}

async function* tokenFindings({ store }: Examined, { dynamic, initialAccessTokens }: ClientRegistration) {
  if (dynamic !== 'token' || initialAccessTokens.length > 0 || !store) return
  if ((await store.initialAccessTokens.list()).some(({ uses, maxUses }) => uses !== maxUses)) return
  const message = 'It demands an initial access token, and none is usable, so no client can register.'
  yield warning(
    'registration-without-token',
    subject,
    message,
    'Run "postern self-registered create-token NAME".',
  )
}

async function* capFindings({ store }: Examined, { dynamic, limits }: ClientRegistration) {
  if (!store || dynamic === 'closed') return
  const approved = await store.registrations.countApproved()
  if (approved >= limits.approvedClients * nearlyFull) {
    const isFull = approved >= limits.approvedClients
    yield (isFull ? error : warning)(
      'registrations-near-limit',
      subject,
      `Users have approved ${approved} clients, and the limit is ${limits.approvedClients}. ${isFull ? 'No more can register.' : 'Near it, idle clients are deleted, and at it no more can register.'}`,
      'Raise clientRegistration.limits.approvedClients.',
    )
  }
  const waiting = await store.selfRegisteredSearch.countUnapproved()
  if (waiting >= limits.unapprovedClients * nearlyFull)
    yield warning(
      'registrations-flooded',
      subject,
      `${waiting} clients wait for a first approval, and past ${limits.unapprovedClients} the oldest are deleted.`,
      'See who they are with "postern self-registered list --only unapproved", and block their host or raise the limit.',
    )
}

async function* pausedFindings({ settings, store }: Examined) {
  for (const [source, key] of [
    ['document', 'metadataDocuments'],
    ['registration', 'dynamic'],
  ] as const) {
    if (isSourceOn(settings, source) || !(await store?.agentGrants.hasAnyFrom(source))) continue
    yield note(
      'agents-paused',
      `${subject}.${key}`,
      'It is switched off, but its clients may still hold grants, which would work again if it were switched on.',
      'Leave it off until they expire, or delete those clients with "postern self-registered delete".',
    )
  }
}
