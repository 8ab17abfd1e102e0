import { errorOf, Field, Form } from '../../../ui/fields.js'
import { view } from '../../../ui/view.js'
import { Frame, type OrganizationPageData, type PageData } from '../kit/frame.js'
import { type Paged, Pager, rolesText } from './parts.js'

interface Listed {
  readonly id: string
  readonly name: string
  readonly roles: readonly string[]
  readonly url: string
  /** This is set if the organization's own pages need a second factor that the user has not given. */
  readonly leaveUrl: string | undefined
}

interface List extends PageData, Paged {
  readonly organizations: readonly Listed[]
  /** The user may join these, because their email address is on one of the organization's domains. */
  readonly joinable: readonly Pick<Listed, 'id' | 'name'>[]
  readonly mayCreate: boolean
  /** The name that was typed for a new organization. */
  readonly name: string
}

export const listPage = view('organizations', (page: List, { texts }) => {
  const t = texts.organizationPages
  return {
    title: t.title,
    content: (
      <Frame page={page} texts={texts} fields={page.mayCreate ? ['name'] : []} backLabel={texts.account.back}>
        {page.organizations.length === 0 && <p class="lead">{t.list.none}</p>}
        <ul class="entries">
          {page.organizations.map(({ id, name, roles, url, leaveUrl }) => (
            <li key={id}>
              <a href={url}>
                <bdi>{name}</bdi>
              </a>
              <small>{rolesText(roles, texts)}</small>
              {leaveUrl && (
                <small>
                  {t.list.needsFactor} ·{' '}
                  <a href={leaveUrl} aria-label={t.list.leave(name)}>
                    {t.confirm.leave.submit}
                  </a>
                </small>
              )}
            </li>
          ))}
        </ul>
        <Pager {...page} texts={texts} />
        {page.joinable.length > 0 && (
          <>
            <h2>{t.list.joinable}</h2>
            <ul class="apps">
              {page.joinable.map(({ id, name }) => (
                <li key={id}>
                  <bdi>{name}</bdi>
                  <Form action={page.action} hidden={{ ...page.hidden, join: id }}>
                    <button type="submit" class="quiet" aria-label={t.list.joinNamed(name)}>
                      {t.list.join}
                    </button>
                  </Form>
                </li>
              ))}
            </ul>
          </>
        )}
        {page.mayCreate && (
          <>
            <h2>{t.list.create}</h2>
            <Form {...page}>
              <Field
                name="name"
                label={t.name}
                autocomplete="organization"
                value={page.name}
                error={errorOf(page.faults, 'name', texts)}
              />
              <button type="submit">{t.list.submit}</button>
            </Form>
          </>
        )}
      </Frame>
    ),
  }
})

interface Overview extends OrganizationPageData {
  readonly roles: readonly string[]
  /** This is empty unless the user is an owner. */
  readonly sections: readonly { readonly name: string; readonly label: string; readonly url: string }[]
  readonly leaveUrl: string
}

export const overviewPage = view('organization', ({ organization, ...page }: Overview, { texts }) => {
  const { overview: t, backToList } = texts.organizationPages
  const isManaged = page.sections.length > 0
  return {
    title: organization.name,
    content: (
      <Frame page={page} texts={texts} backLabel={backToList}>
        <dl>
          <dt>{t.yourRoles}</dt>
          <dd>{rolesText(page.roles, texts)}</dd>
          {isManaged && (
            <>
              <dt>{t.id}</dt>
              <dd>
                <code>{organization.id}</code>
              </dd>
            </>
          )}
        </dl>
        {isManaged && <h2>{t.manage}</h2>}
        <nav class="menu" aria-label={t.manage}>
          {page.sections.map(({ name, label, url }) => (
            <a key={name} href={url}>
              {label}
            </a>
          ))}
          <a href={page.leaveUrl}>{t.leave}</a>
        </nav>
      </Frame>
    ),
  }
})

interface Settings extends OrganizationPageData {
  readonly name: string
  readonly requireSecondFactor: boolean
  /** This is set if the owner must give a second factor before they can require one. */
  readonly secondFactorUrl: string | undefined
}

export const settingsPage = view('organizationSettings', (page: Settings, { texts }) => {
  const { settings: t, links, name } = texts.organizationPages
  const { requireSecondFactor: isRequired, secondFactorUrl } = page
  return {
    title: links.settings,
    content: (
      <Frame page={page} texts={texts} fields={['name']}>
        <Form {...page}>
          <Field
            name="name"
            label={name}
            autocomplete="organization"
            value={page.name}
            error={errorOf(page.faults, 'name', texts)}
          />
          <button type="submit">{t.rename}</button>
        </Form>
        <h2>{t.secondFactor}</h2>
        <p class="lead">{isRequired ? t.isRequired : t.isOptional}</p>
        {secondFactorUrl ? (
          <a class="button quiet" href={secondFactorUrl}>
            {t.useFactor}
          </a>
        ) : (
          <Form
            action={page.action}
            hidden={{ ...page.hidden, secondFactor: isRequired ? 'optional' : 'required' }}
          >
            <button type="submit" class="quiet">
              {isRequired ? t.stopRequiring : t.require}
            </button>
          </Form>
        )}
      </Frame>
    ),
  }
})
