import type { InvitationTerms } from '../../../identity/lifecycle/invited-roles.js'
import type { Needs } from '../../../identity/services.js'
import { type Page, type PageRequest, pageOf } from './paging.js'
import { AdminRefusal } from './refusal.js'

/**
 * An invitation that is neither accepted nor expired. An email address has at most one, and its link cannot
 * be read back.
 */
export interface OpenInvitation extends InvitationTerms {
  readonly expiresAt: Date
}

/** Lists the open invitations, by email address. */
export async function listInvitations(
  { store }: Needs<'store'>,
  request: PageRequest = {},
): Promise<Page<OpenInvitation>> {
  const { items, nextCursor } = await pageOf(store.links.open<InvitationTerms>('invitation'), request, {
    keyOf: ({ terms }) => terms.email,
    textsOf: ({ terms }) => [terms.email, ...terms.roles],
  })
  return {
    items: items.map(({ terms, expiresAt }) => ({ ...terms, expiresAt: new Date(expiresAt) })),
    nextCursor,
  }
}

export async function withdrawInvitation({ store }: Needs<'store'>, email: string): Promise<void> {
  if (!(await store.links.withdrawInvitation(email)))
    throw new AdminRefusal('unknown', 'There is no open invitation to this address.')
}
