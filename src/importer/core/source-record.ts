import type { Path } from '../../server/config/problems/problem.js'
import type { Place } from './findings.js'

/**
 * A client, scope or resource in IdentityServer4's own shape. Property names may be in any case, and scalars may be
 * text. Settings files and tables are both read into this shape, so they share one translation.
 */
export interface SourceRecord {
  readonly kind: 'clients' | 'identityResources' | 'apiScopes' | 'apiResources'
  readonly value: Readonly<Record<string, unknown>>
  /** The version of IdentityServer4, where the source's shape reveals it. */
  readonly version?: 2 | 3 | 4 | undefined
  /** The lists whose tables were not given. */
  readonly unread?: readonly string[] | undefined
  /** Returns the location of the part at `path`, or of its nearest parent. */
  placeOf(path: Path): Place
}
