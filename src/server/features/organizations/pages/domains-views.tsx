import { describeFault } from '../../../core/invalid-input.js'
import type { Texts } from '../../../platform/i18n/index.js'
import { errorOf, Field, Form } from '../../../ui/fields.js'
import { view } from '../../../ui/view.js'
import { Frame, type OrganizationPageData } from '../kit/frame.js'
import type { ShownDomain } from '../operations/views.js'

type Listed = ShownDomain & { readonly removeUrl: string }

interface Domains extends OrganizationPageData {
  readonly domains: readonly Listed[]
  readonly joinByDomain: boolean
  /** The domain that was typed. */
  readonly domain: string
  /** If this is set, the faults are those of this domain's DNS check. */
  readonly checked: string | undefined
}

export const domainsPage = view('organizationDomains', (page: Domains, { texts }) => {
  const { domains: t, links } = texts.organizationPages
  const { checked, joinByDomain } = page
  // A failed check is shown above the list, so it must say which domain it is about.
  const isListed = page.domains.some(({ domain }) => domain === checked)
  const faults = page.faults.map((fault) =>
    isListed ? { ...fault, message: `${checked}: ${describeFault(fault, texts.faults)}` } : fault,
  )
  return {
    title: links.domains,
    content: (
      <Frame page={{ ...page, faults }} texts={texts} fields={checked ? [] : ['domain']}>
        <p class="lead">{t.lead}</p>
        <ul class="entries">
          {page.domains.map((listed) => (
            <Domain key={listed.domain} {...listed} page={page} texts={texts} />
          ))}
        </ul>
        <Form {...page}>
          <Field
            name="domain"
            label={t.domain}
            autocomplete="off"
            hint={t.hint}
            value={page.domain}
            error={checked ? undefined : errorOf(page.faults, 'domain', texts)}
          />
          <button type="submit">{t.submit}</button>
        </Form>
        {(joinByDomain || page.domains.some(({ verified }) => verified)) && (
          <>
            <h2>{t.joining}</h2>
            <p class="lead">{joinByDomain ? t.isOpen : t.isClosed}</p>
            <Form action={page.action} hidden={{ ...page.hidden, joining: joinByDomain ? 'closed' : 'open' }}>
              <button type="submit" class="quiet">
                {joinByDomain ? t.close : t.open}
              </button>
            </Form>
          </>
        )}
      </Frame>
    ),
  }
})

function Domain({
  domain,
  verified,
  record,
  removeUrl,
  page,
  texts,
}: Listed & { page: Domains; texts: Texts }) {
  const t = texts.organizationPages.domains
  return (
    <li>
      <strong>{domain}</strong>
      <small>{verified ? t.verified : t.unverified}</small>
      {verified && record && <small>{t.keepRecord}</small>}
      {record && (
        <dl>
          <dt>{t.type}</dt>
          <dd>
            <code>{record.type}</code>
          </dd>
          <dt>{t.recordName}</dt>
          <dd>
            <code>{record.name}</code>
          </dd>
          <dt>{t.value}</dt>
          <dd>
            <code>{record.value}</code>
          </dd>
        </dl>
      )}
      <div class="actions">
        {!verified && (
          <Form action={page.action} hidden={{ ...page.hidden, check: domain }}>
            <button type="submit" class="quiet" aria-label={t.checkNamed(domain)}>
              {t.check}
            </button>
          </Form>
        )}
        <a href={removeUrl} aria-label={t.removeNamed(domain)}>
          {t.remove}
        </a>
      </div>
    </li>
  )
}
