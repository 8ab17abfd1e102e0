import { type GrantedApiScope, offlineAccess, type Scopes } from '../../identity/resources/scopes.js'
import type { Texts } from '../../platform/i18n/index.js'
import { isRequired } from './decision.js'

export interface ScopeText {
  readonly name: string
  readonly label: string
  readonly description?: string | undefined
  readonly required: boolean
  readonly emphasize: boolean
}

type Described = Pick<
  GrantedApiScope,
  'name' | 'baseName' | 'displayName' | 'description' | 'required' | 'emphasize'
>

export function scopeTexts({ names, identity, api }: Scopes, { protocol }: Texts): ScopeText[] {
  const builtIn = new Map(Object.entries(protocol.scopes))
  const offline = {
    name: offlineAccess,
    description: protocol.consent.offlineMeans,
    required: false,
    emphasize: true,
  }
  const scopes: Described[] = [...identity, ...api, ...(names.includes(offlineAccess) ? [offline] : [])]

  /** A value is part of the label, so that a consent page of the operator's own shows it too. */
  function labelOf({ name, baseName, displayName = builtIn.get(name) }: Described): string {
    if (displayName === undefined) return name
    return baseName === undefined ? displayName : `${displayName} (${name})`
  }
  return scopes.map((scope) => ({
    name: scope.name,
    label: labelOf(scope),
    description: scope.description,
    required: isRequired(scope),
    emphasize: scope.emphasize,
  }))
}

/** Labels each scope once, without values, because an app can gather a new value with every grant. */
export function scopeLabels(scopes: Scopes, texts: Texts): string[] {
  const api = new Map(scopes.api.map(({ baseName, ...scope }) => [baseName ?? scope.name, scope]))
  const withoutValues = [...api].map(([name, scope]) => ({ ...scope, name }))
  return scopeTexts({ ...scopes, api: withoutValues }, texts).map(({ label }) => label)
}
