import type { Texts } from '../../../platform/i18n/index.js'
import { filled } from '../../../ui/fields.js'
import { shownTime } from '../../../ui/shown-time.js'
import { view } from '../../../ui/view.js'
import { Frame, type OrganizationPageData } from '../kit/frame.js'
import type { Person, ShownEvent, ShownType } from '../operations/trail.js'
import { type Paged, Pager, rolesText } from './parts.js'

const sentences: Record<ShownType, keyof Texts['organizationPages']['audit']['events']> = {
  'organization.created': 'created',
  'organization.changed': 'changed',
  'member.added': 'memberAdded',
  'member.changed': 'memberChanged',
  'member.removed': 'memberRemoved',
  'invitation.created': 'invited',
  'invitation.revoked': 'withdrawn',
  'invitation.accepted': 'accepted',
  'domain.added': 'domainAdded',
  'domain.verified': 'domainVerified',
  'domain.lapsed': 'domainLapsed',
  'domain.removed': 'domainRemoved',
  'connection.created': 'connectionCreated',
  'connection.changed': 'connectionChanged',
  'connection.deleted': 'connectionDeleted',
  'account.managed': 'accountManaged',
  'account.released': 'accountReleased',
  'scim-token.created': 'scimTokenMade',
  'scim-token.rotated': 'scimTokenRotated',
  'scim-token.revoked': 'scimTokenRevoked',
  'scim-group.mapped': 'scimGroupMapped',
  'scim-group.deleted': 'scimGroupDeleted',
}

interface Audit extends OrganizationPageData, Paged {
  readonly events: readonly ShownEvent[]
}

export const auditPage = view('organizationAudit', (page: Audit, { texts }) => {
  const { audit: t, links } = texts.organizationPages
  const nameOf = ({ userId, username }: Person) => username ?? t.formerMember(userId)
  function actorName(actor: ShownEvent['actor']) {
    if (actor.kind === 'scim') return t.scimToken(actor.tokenId)
    return actor.kind === 'user' ? nameOf(actor) : t.actors[actor.kind]
  }
  return {
    title: links.audit,
    content: (
      <Frame page={page} texts={texts}>
        <p class="lead">{page.events.length > 0 ? t.lead : t.none}</p>
        <ul class="entries">
          {page.events.map(({ id, time, type, actor, user, target, details }) => (
            <li key={id}>
              {filled(t.events[sentences[type]], { subject: <bdi>{target ?? (user && nameOf(user))}</bdi> })}
              {detailLines(details, texts).map((line) => (
                <small key={line}>{line}</small>
              ))}
              <small>
                {filled(t.by, {
                  actor: <bdi>{actorName(actor)}</bdi>,
                })}
              </small>
              <small>{shownTime(time, texts)}</small>
            </li>
          ))}
        </ul>
        <Pager {...page} texts={texts} />
      </Frame>
    ),
  }
})

function detailLines(details: ShownEvent['details'], texts: Texts): string[] {
  const t = texts.organizationPages.audit
  const lists = (['roles', 'previousRoles'] as const).flatMap((key) => {
    const roles = details[key]
    return typeof roles === 'object' ? t[key](rolesText(roles, texts)) : []
  })
  const switches = (['requireSecondFactor', 'joinByDomain', 'disabled'] as const).flatMap((key) =>
    details[key] === undefined ? [] : t[key][details[key] ? 'on' : 'off'],
  )
  return [...(typeof details.name === 'string' ? [t.name(details.name)] : []), ...lists, ...switches]
}
