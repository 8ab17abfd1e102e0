import { offlineAccess, type Scopes } from '../../identity/resources/scopes.js'
import type { Texts } from '../../platform/i18n/index.js'
import { isRequired } from './decision.js'

export interface ScopeText {
  readonly name: string
  readonly label: string
  readonly description?: string | undefined
  readonly required: boolean
  readonly emphasize: boolean
}

export function scopeTexts({ names, identity, api }: Scopes, { protocol }: Texts): ScopeText[] {
  const builtIn = new Map(Object.entries(protocol.scopes))
  const offline = {
    name: offlineAccess,
    description: protocol.consent.offlineMeans,
    required: false,
    emphasize: true,
  }
  return [
    ...identity,
    ...api,
    ...(names.includes(offlineAccess) ? [{ ...offline, displayName: undefined }] : []),
  ].map((scope) => ({
    name: scope.name,
    label: scope.displayName ?? builtIn.get(scope.name) ?? scope.name,
    description: scope.description,
    required: isRequired(scope),
    emphasize: scope.emphasize,
  }))
}
