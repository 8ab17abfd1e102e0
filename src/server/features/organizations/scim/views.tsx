import type { ScimGroupDetails } from '../../../identity/scim/group-roles.js'
import type { ScimTokenDetails } from '../../../identity/scim/tokens.js'
import type { Texts } from '../../../platform/i18n/index.js'
import { errorOf, Field, Form } from '../../../ui/fields.js'
import { shownTime } from '../../../ui/shown-time.js'
import { view } from '../../../ui/view.js'
import { Frame, type OrganizationPageData } from '../kit/frame.js'
import { type Paged, Pager, type RoleChoice, RoleFields, SearchForm } from '../pages/parts.js'

type Linked<Item> = Item & { readonly url: string }

function TokenFacts({ token, texts }: { readonly token: ScimTokenDetails; readonly texts: Texts }) {
  const { createdAt, lastUsedAt, expiresAt } = token
  const shown = (time: Date) => shownTime(time.toISOString(), texts)
  return (
    <>
      <small>
        {texts.organizationPages.overview.id}: <code>{token.id}</code>
      </small>
      <small>{texts.scim.created(shown(createdAt))}</small>
      <small>{lastUsedAt ? texts.scim.lastUsed(shown(lastUsedAt)) : texts.scim.neverUsed}</small>
      {expiresAt && <small>{texts.scim.expires(shown(expiresAt))}</small>}
    </>
  )
}

interface Provisioning extends OrganizationPageData {
  /** The base URL of the SCIM service. */
  readonly url: string
  readonly tokens: readonly Linked<ScimTokenDetails>[]
  /** The name that was typed for a new token. */
  readonly name: string
  readonly groupsUrl: string
  /** This is set while the organization has no verified domain. */
  readonly domainsUrl: string | undefined
}

export const scimPage = view('organizationScim', (page: Provisioning, { texts }) => {
  const t = texts.scim
  return {
    title: t.title,
    content: (
      <Frame page={page} texts={texts} fields={['name']}>
        <p class="lead">{t.lead}</p>
        {page.domainsUrl && (
          <p class="lead">
            {t.noDomain} <a href={page.domainsUrl}>{texts.organizationPages.links.domains}</a>
          </p>
        )}
        <dl>
          <dt>{t.url}</dt>
          <dd>
            <code>{page.url}</code>
          </dd>
        </dl>
        <h2>{t.tokens}</h2>
        {page.tokens.length === 0 && <p class="lead">{t.noTokens}</p>}
        <ul class="entries">
          {page.tokens.map((token) => (
            <li key={token.id}>
              <a href={token.url}>
                <bdi>{token.name}</bdi>
              </a>
              <TokenFacts token={token} texts={texts} />
            </li>
          ))}
        </ul>
        <Form {...page}>
          <Field
            name="name"
            label={t.name}
            autocomplete="off"
            hint={t.nameHint}
            value={page.name}
            error={errorOf(page.faults, 'name', texts)}
            optional
          />
          <button type="submit">{t.create}</button>
        </Form>
        <div class="menu">
          <a href={page.groupsUrl}>{t.groups.title}</a>
        </div>
      </Frame>
    ),
  }
})

interface NewToken extends OrganizationPageData {
  readonly url: string
  readonly token: string
}

export const newTokenPage = view('newScimToken', (page: NewToken, { texts }) => {
  const t = texts.scim.newToken
  return {
    title: t.title,
    content: (
      <>
        <p class="lead">{t.lead}</p>
        <dl>
          <dt>{texts.scim.url}</dt>
          <dd>
            <code>{page.url}</code>
          </dd>
          <dt>{t.token}</dt>
          <dd>
            <code class="secret">{page.token}</code>
          </dd>
        </dl>
        <a class="button" href={page.backUrl}>
          {t.copied}
        </a>
      </>
    ),
  }
})

export const tokenPage = view(
  'organizationScimToken',
  (page: OrganizationPageData & { readonly token: ScimTokenDetails }, { texts }) => {
    const { rotate, revoke, back } = texts.scim
    return {
      title: page.token.name,
      content: (
        <Frame page={page} texts={texts} backLabel={back}>
          <p>
            <TokenFacts token={page.token} texts={texts} />
          </p>
          {!page.token.expiresAt && (
            <Form {...page}>
              <p class="lead">{rotate.lead}</p>
              <button type="submit">{rotate.submit}</button>
            </Form>
          )}
          <Form action={page.action} hidden={{ ...page.hidden, revoke: 'yes' }}>
            <p class="lead">{revoke.lead}</p>
            <button type="submit" class="danger">
              {revoke.submit}
            </button>
          </Form>
        </Frame>
      ),
    }
  },
)

interface Groups extends OrganizationPageData, Paged {
  readonly groups: readonly Linked<ScimGroupDetails>[]
  readonly search: string
}

export const groupsPage = view('organizationScimGroups', (page: Groups, { texts }) => {
  const t = texts.scim.groups
  return {
    title: t.title,
    content: (
      <Frame page={page} texts={texts} backLabel={texts.scim.back}>
        <p class="lead">{t.lead}</p>
        <SearchForm {...page} label={t.search} texts={texts} />
        {page.groups.length === 0 && <p role="status">{t.none}</p>}
        <ul class="entries">
          {page.groups.map(({ id, url, displayName, roles }) => (
            <li key={id}>
              <a href={url}>
                <bdi>{displayName}</bdi>
              </a>
              <small>{roles.join(', ') || t.noRoles}</small>
            </li>
          ))}
        </ul>
        <Pager {...page} texts={texts} />
      </Frame>
    ),
  }
})

interface Group extends OrganizationPageData, RoleChoice {
  readonly group: ScimGroupDetails
}

export const groupPage = view('organizationScimGroup', (page: Group, { texts }) => {
  const t = texts.scim.groups
  return {
    title: page.group.displayName,
    content: (
      <Frame page={page} texts={texts} fields={['roles']} backLabel={t.back}>
        <p class="lead">{page.offeredRoles.length > 0 ? t.effect : t.nothingToGive}</p>
        {page.offeredRoles.length > 0 && (
          <Form {...page}>
            <RoleFields {...page} texts={texts} />
            <button type="submit">{texts.organizationPages.members.saveRoles}</button>
          </Form>
        )}
      </Frame>
    ),
  }
})
