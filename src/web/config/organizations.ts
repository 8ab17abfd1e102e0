import { withoutTrailingSlash } from '../../wire/secure-url.js'
import type { WebLoginOptions } from './options.js'

/** What tells the organization that a request names. All paths include the base path. */
export interface OrganizationSettings {
  /** Each ends in a slash, and an organization's id comes next. */
  readonly prefixes: readonly string[]
  /** Below these paths, the query belongs to a proxied API. */
  readonly apiPrefixes: readonly string[]
}

export function organizationSettingsFrom({
  organizations,
  apis = {},
  baseUrl,
}: WebLoginOptions): OrganizationSettings | undefined {
  if (!organizations) return undefined
  const basePath = withoutTrailingSlash(new URL(baseUrl).pathname)
  return {
    prefixes: [organizations.path ?? []].flat().map((path) => `${basePath}${path}/`),
    apiPrefixes: Object.keys(apis).map((prefix) => basePath + prefix),
  }
}
