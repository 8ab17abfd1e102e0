import { isRequired } from '../protocol/consent/decision.js'
import { offlineAccess, type Scopes } from '../protocol/scopes.js'

export interface ScopeText {
  readonly name: string
  readonly label: string
  readonly description?: string | undefined
  readonly required: boolean
  readonly emphasize: boolean
}

const offline: ScopeText = {
  name: offlineAccess,
  label: 'Keep access when you are away',
  description: 'Also after you sign out, until you withdraw it.',
  required: false,
  emphasize: true,
}

/** Scopes as a person reads them. */
export const scopeTexts = ({ names, identity, api }: Scopes): ScopeText[] => [
  ...[...identity, ...api].map((scope) => ({
    ...scope,
    label: scope.displayName ?? scope.name,
    required: isRequired(scope),
  })),
  ...(names.includes(offlineAccess) ? [offline] : []),
]
