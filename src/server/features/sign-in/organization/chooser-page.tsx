import type { Fault } from '../../../core/invalid-input.js'
import { givenEntries } from '../../../core/urls.js'
import type { Texts } from '../../../platform/i18n/index.js'
import { Done, errorOf, Field, Form, filled, Notice } from '../../../ui/fields.js'
import { type FormTarget, view } from '../../../ui/view.js'
import { WaysOut, type WaysOutData } from '../../../ui/ways-out.js'

interface Offered {
  readonly id: string
  readonly name: string
}

interface Chooser extends FormTarget, WaysOutData {
  readonly username: string
  /** One page of the user's organizations. The form posts the chosen id as `organization`. */
  readonly organizations: readonly Offered[]
  /** This is set if there is more than one page. Its form sends `search` by GET. */
  readonly search: (FormTarget & { readonly text: string }) | undefined
  readonly moreUrl: string | undefined
  readonly firstPageUrl: string | undefined
  /** The user's address lets them join this one. The form posts `action=join`, and its id as `joining`. */
  readonly joinable: (Offered & { readonly mailedTo: string | undefined }) | undefined
  /** Whether the form may post `action=skip`, to go on with no organization. */
  readonly isOptional: boolean
  /** Whether the form may post `action=create` with a `name`. */
  readonly mayCreate: boolean
  readonly name: string
  readonly faults: readonly Fault[]
}

interface PartProps {
  readonly page: Chooser
  readonly texts: Texts
}

export const chooserPage = view('chooseOrganization', (page: Chooser, { texts }) => {
  const t = texts.chooser
  const { app, username: user, joinable, mayCreate, isOptional } = page
  const isMember = page.organizations.length > 0 || page.search !== undefined
  const hasChoice = isMember || isOptional
  const isStuck = !isMember && !joinable && !mayCreate
  const firstStep = joinable ? t.join : mayCreate ? t.create : t.none
  const refusal = page.faults.some(({ code }) => code === 'UnknownOrganization')
    ? t.gone
    : (errorOf(page.faults, 'organization', texts) ?? (!mayCreate && errorOf(page.faults, 'name', texts)))
  const lead = isStuck ? t.none.lead : app ? t.toContinueTo : t.toContinue
  return {
    title: hasChoice ? t.title : firstStep.title,
    formLeavesSite: true,
    content: (
      <>
        <p class="lead">{filled(lead, { app: app?.name, user })}</p>
        {refusal && <Notice>{refusal}</Notice>}
        {isMember && <Memberships page={page} texts={texts} />}
        {isOptional && (
          <Form {...page}>
            <button type="submit" name="action" value="skip" class="quiet">
              {t.withoutOne}
            </button>
          </Form>
        )}
        <Joining page={page} texts={texts} isMain={!hasChoice} />
        {mayCreate && <Creation page={page} texts={texts} isMain={!hasChoice && !joinable} />}
        {!isMember && !joinable && <p>{mayCreate ? <small>{t.none.askOwner}</small> : t.none.askOwner}</p>}
        <WaysOut {...page} texts={texts} />
      </>
    ),
  }
})

function Memberships({ page, texts: { chooser: t } }: PartProps) {
  const { organizations, search, moreUrl, firstPageUrl } = page
  // Anyone can name an organization after another, so the id tells namesakes apart.
  const hasNamesake = ({ id, name }: Offered) =>
    organizations.some((other) => other.id !== id && other.name.toLowerCase() === name.toLowerCase())
  return (
    <>
      {search && (
        <search>
          <form method="get" action={search.action} class="search">
            {givenEntries(search.hidden).map(([name, value]) => (
              <input key={name} type="hidden" name={name} value={value} />
            ))}
            <Field name="search" label={t.search} autocomplete="off" value={search.text} optional />
            <button type="submit" class="quiet">
              {t.find}
            </button>
          </form>
        </search>
      )}
      {organizations.length === 0 ? (
        <p role="status">{t.noMatch}</p>
      ) : (
        <Form {...page}>
          <div class="menu">
            {organizations.map((organization) => (
              <button key={organization.id} type="submit" name="organization" value={organization.id}>
                <span>
                  <bdi>{organization.name}</bdi>
                  {hasNamesake(organization) && <small>{organization.id}</small>}
                </span>
              </button>
            ))}
          </div>
        </Form>
      )}
      {(moreUrl || firstPageUrl) && (
        <p class="links">
          {firstPageUrl && <a href={firstPageUrl}>{t.firstPage}</a>}
          {moreUrl && <a href={moreUrl}>{t.more}</a>}
        </p>
      )}
    </>
  )
}

function Joining({ page, texts, isMain }: PartProps & { readonly isMain: boolean }) {
  if (!page.joinable) return null
  const t = texts.chooser.join
  const { id, name: organization, mailedTo: email } = page.joinable
  return (
    <>
      {!isMain && <h2>{t.title}</h2>}
      {email ? (
        <Done>{filled(t.sent, { email, organization })}</Done>
      ) : (
        <p>{filled(t.offer, { organization })}</p>
      )}
      <Form action={page.action} hidden={{ ...page.hidden, action: 'join', joining: id }}>
        <button type="submit" class={isMain && !email ? undefined : 'quiet'}>
          {email ? t.sendAgain : t.submit}
        </button>
      </Form>
    </>
  )
}

function Creation({ page, texts, isMain }: PartProps & { readonly isMain: boolean }) {
  const t = texts.chooser.create
  const error = errorOf(page.faults, 'name', texts)
  return (
    <>
      {!isMain && <h2>{t.heading}</h2>}
      <Form action={page.action} hidden={{ ...page.hidden, action: 'create' }}>
        <Field
          name="name"
          label={t.name}
          autocomplete="organization"
          value={page.name}
          hint={t.hint}
          error={error}
          focused={isMain || error !== undefined}
        />
        <button type="submit" class={isMain ? undefined : 'quiet'}>
          {t.submit}
        </button>
      </Form>
    </>
  )
}
