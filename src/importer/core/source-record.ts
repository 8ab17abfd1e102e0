import type { Path } from '../../server/config/problems/problem.js'
import type { Place } from './findings.js'

/**
 * A client, scope or resource in IdentityServer4's own shape: its property names in any letter case, and scalars
 * that may be text. Settings files and tables both lead here, so that one translation serves both.
 */
export interface SourceRecord {
  readonly kind: 'clients' | 'identityResources' | 'apiScopes' | 'apiResources'
  readonly value: Readonly<Record<string, unknown>>
  /** The version of IdentityServer4, where the source's shape reveals it. */
  readonly version?: 2 | 3 | 4 | undefined
  /** The lists whose tables no file holds. */
  readonly unread?: readonly string[] | undefined
  /** Where the part at `path` stands, or the nearest thing around it. */
  placeOf(path: Path): Place
}
