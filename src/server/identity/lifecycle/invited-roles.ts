import { namesServerRole } from '../../config/rules/admin-role.js'
import type { MailStatus } from '../../store/engine/mail-status.js'
import type { Records } from '../../store/index.js'

export interface InvitationTerms {
  readonly email: string
  readonly roles: readonly string[]
  readonly clientId?: string | undefined
  /** An invitation from an earlier release may have none. */
  readonly mail?: MailStatus | undefined
}

/**
 * Returns the roles that an email address was invited to, and spends the invitation. Call it only once a mailed
 * link has confirmed that address. The roles that run the server are left out, and the invitation stays open for them.
 */
export async function takeInvitedRoles({ links }: Records, email: string): Promise<string[]> {
  const invitation = await links.findSentTo<InvitationTerms>(email, 'invitation')
  if (!invitation) return []
  const { terms } = invitation
  const withheld = terms.roles.filter(namesServerRole)
  if (withheld.length > 0) await links.rewriteSentTo(email, 'invitation', { ...terms, roles: withheld })
  else await links.dropSentTo(email, 'invitation')
  return terms.roles.filter((role) => !namesServerRole(role))
}

export const withRoles = (held: readonly string[], added: readonly string[]): string[] => [
  ...new Set([...held, ...added]),
]
