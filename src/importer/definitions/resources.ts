import { quote } from '../../server/config/problems/problem.js'
import {
  type ApiResource,
  type ApiScope,
  apiResourceSchema,
  apiScopeSchema,
  type IdentityResource,
  identityResourceSchema,
} from '../../server/config/schema/resources.js'
import type { SourceOptions } from '../core/options.js'
import { readUserClaimType } from './claims.js'
import { type Field, readEach } from './field.js'
import { algorithms, displayText, flags, isOwnScope, parseWith, properties } from './parts.js'
import { readSecrets } from './secrets.js'

const sharedFlags = ['Enabled', 'ShowInDiscoveryDocument']
const sharedKeys = ['Name', 'DisplayName', 'Description', 'UserClaims', 'Properties', ...sharedFlags]
const consentFlags = ['Required', 'Emphasize']

const sharedParts = (source: Field) => ({
  name: source.get('Name').requiredText(),
  displayName: displayText(source.get('DisplayName')),
  description: displayText(source.get('Description')),
  ...flags(source, sharedFlags),
  userClaims: [...new Set(readEach(source.get('UserClaims').items(), 'dropped', readUserClaimType))],
  properties: properties(source.get('Properties')),
})

function scopeParts(source: Field) {
  source.expectKeys([...sharedKeys, ...consentFlags])
  const parts = { ...sharedParts(source), ...flags(source, consentFlags) }
  if (parts.name === 'offline_access' || isOwnScope(parts.name)) {
    source.refuse('this name is built in, and cannot be redefined by an import')
  }
  return parts
}

export const readIdentityResource = (source: Field): IdentityResource =>
  parseWith(source, identityResourceSchema, scopeParts(source))

export function readApiScope(source: Field): ApiScope {
  const parts = scopeParts(source)
  if (parts.name === 'openid') source.refuse('"openid" asks for an identity, not for an API')
  return parseWith(source, apiScopeSchema, parts)
}

/** Versions 2 and 3 define scopes inside their resource. Version 4 only names them there. */
export const embeddedScopes = (resource: Field): Field[] =>
  resource
    .get('Scopes')
    .children()
    .filter((scope) => scope.isSection)

/** An embedded scope is disabled whenever its resource is. */
export function readEmbeddedScope(source: Field, resource: Field): ApiScope {
  const scope = readApiScope(source)
  return { ...scope, enabled: scope.enabled && resource.get('Enabled').flag() !== false }
}

export function readApiResource(
  source: Field,
  scopes: ReadonlySet<string>,
  options: SourceOptions,
): ApiResource {
  source.expectKeys([...sharedKeys, 'Scopes', 'ApiSecrets', 'AllowedAccessTokenSigningAlgorithms'])
  const resource = parseWith(source, apiResourceSchema, {
    ...sharedParts(source),
    scopes: readScopeNames(source.get('Scopes'), scopes),
    apiSecrets: readSecrets(source.get('ApiSecrets'), options),
    allowedAccessTokenSigningAlgorithms: algorithms(source.get('AllowedAccessTokenSigningAlgorithms')),
  })
  if (resource.scopes.length === 0)
    source.report('note', 'has no scope, so no token names it as its audience')
  return resource
}

function readScopeNames(list: Field, defined: ReadonlySet<string>): string[] {
  const names = readEach(list.items(), 'dropped', (item) => {
    const name = (item.isSection ? item.get('Name') : item).requiredText()
    if (defined.has(name)) return name
    return item.refuse(
      `no API scope ${quote(name)} is imported. Give the file that defines it in the same run`,
    )
  })
  return [...new Set(names)]
}
