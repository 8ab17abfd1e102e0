import { quote } from '../../config/problems/problem.js'
import type { Client } from '../../config/schema/client.js'
import type { Finding } from '../../core/finding.js'
import { type Examined, named, warning } from './finding.js'

// This file reports these findings:
// - `scope-without-audience`: A scope belongs to no API.
// - `static-audience`: All tokens share an audience.
// - `scope-undefined`: A client, or `clientRegistration`, is allowed a scope that does not exist.

export function* audienceFindings({ settings, registry }: Examined): Iterable<Finding> {
  const withAudience = new Set([...registry.apiResources.values()].flatMap(({ scopes }) => scopes))
  for (const name of registry.apiScopes.keys()) {
    if (withAudience.has(name)) continue
    yield warning(
      'scope-without-audience',
      named('scope', name),
      'No API has it, so its tokens name no API, and one that takes them cannot tell whom they were meant for.',
      'Add it to the "scopes" of an entry in apiResources.',
    )
  }

  if (settings.tokens.emitStaticAudienceClaim) {
    yield warning(
      'static-audience',
      'tokens.emitStaticAudienceClaim',
      "Every access token has one audience in common, so an API that expects it takes every other's tokens.",
      'Have each API expect its own name, then remove this.',
    )
  }
}

export function* clientScopeFindings(
  { allowedScopes }: Client,
  subject: string,
  { registry }: Examined,
): Iterable<Finding> {
  const isDefined = (scope: string) =>
    scope === 'offline_access' || registry.apiScopes.has(scope) || registry.identityResources.has(scope)
  const unknown = allowedScopes.filter((scope) => !isDefined(scope))
  if (unknown.length === 0) return
  yield warning(
    'scope-undefined',
    subject,
    `It is allowed scopes that are undefined or disabled: ${unknown.map(quote).join(', ')}.`,
    'Define them, or remove them from its allowedScopes.',
  )
}
