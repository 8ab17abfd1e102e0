import type { Texts } from '../../../platform/i18n/index.js'
import { Form } from '../../../ui/fields.js'
import { shownTime } from '../../../ui/shown-time.js'
import { view } from '../../../ui/view.js'
import { Frame, type OrganizationPageData } from '../kit/frame.js'
import type { ShownMember } from '../operations/views.js'
import { type Paged, Pager, type RoleChoice, RoleFields, rolesText, SearchForm } from './parts.js'

interface Members extends OrganizationPageData, Paged {
  readonly members: readonly (ShownMember & { readonly isSelf: boolean; readonly url: string })[]
  readonly search: string
}

/** A user can type any name and any address, so an address that no mail has confirmed is marked. */
const emailText = ({ email, emailConfirmed }: ShownMember, texts: Texts) =>
  email && !emailConfirmed ? `${email} (${texts.account.unconfirmed})` : email

export const membersPage = view('organizationMembers', (page: Members, { texts }) => {
  const { members: t, links } = texts.organizationPages
  return {
    title: links.members,
    content: (
      <Frame page={page} texts={texts}>
        <p class="lead">{t.lead}</p>
        <SearchForm {...page} label={t.search} texts={texts} />
        {page.members.length === 0 && <p role="status">{t.noMatch}</p>}
        <ul class="entries">
          {page.members.map((member) => (
            <li key={member.userId}>
              <a href={member.url}>
                <bdi>{member.name ?? member.username}</bdi>
              </a>
              {(member.name !== undefined || member.email !== member.username || !member.emailConfirmed) && (
                <small>{emailText(member, texts) ?? (member.name && member.username)}</small>
              )}
              <small>
                {[rolesText(member.roles, texts), member.isSelf && t.you, member.disabled && t.disabled]
                  .filter(Boolean)
                  .join(' · ')}
              </small>
            </li>
          ))}
        </ul>
        <Pager {...page} texts={texts} />
      </Frame>
    ),
  }
})

interface Member extends OrganizationPageData, RoleChoice {
  readonly member: ShownMember
  readonly handOverUrl: string | undefined
  readonly removeUrl: string | undefined
}

export const memberPage = view('organizationMember', (page: Member, { texts }) => {
  const { member, handOverUrl, removeUrl } = page
  const t = texts.organizationPages.members
  return {
    title: member.name ?? member.username,
    content: (
      <Frame page={page} texts={texts} fields={['roles']} backLabel={t.back}>
        <dl>
          <dt>{texts.account.username}</dt>
          <dd>
            {member.username}
            {member.disabled && <small>{t.disabled}</small>}
          </dd>
          <dt>{texts.account.email}</dt>
          <dd>{emailText(member, texts) ?? texts.account.none}</dd>
          <dt>{t.since}</dt>
          <dd>{shownTime(member.joinedAt, texts)}</dd>
        </dl>
        <Form {...page}>
          <RoleFields {...page} texts={texts} />
          <small>{t.takesEffect}</small>
          <button type="submit">{t.saveRoles}</button>
        </Form>
        {removeUrl && (
          <div class="menu">
            {handOverUrl && <a href={handOverUrl}>{t.handOver}</a>}
            <a href={removeUrl}>{t.remove}</a>
          </div>
        )}
      </Frame>
    ),
  }
})
