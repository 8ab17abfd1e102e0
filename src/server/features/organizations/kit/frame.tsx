import type { ComponentChildren } from 'preact'
import { describeFault, type Fault } from '../../../core/invalid-input.js'
import type { Texts } from '../../../platform/i18n/index.js'
import { Done, Notice } from '../../../ui/fields.js'
import type { SettingForm } from '../../../ui/view.js'

/** The name of a sentence that says what a form has done. */
export type DoneName = keyof Texts['organizationPages']['done']

/** What every self-service page is given. Its forms post to the page itself. */
export interface PageData extends SettingForm {
  /** The app that the user came from. */
  readonly app: { readonly name: string; readonly url: string } | undefined
  readonly done: DoneName | undefined
  readonly faults: readonly Fault[]
}

export interface OrganizationPageData extends PageData {
  readonly organization: { readonly id: string; readonly name: string }
}

interface FrameProps {
  readonly page: PageData & Partial<OrganizationPageData>
  readonly texts: Texts
  /** The fields that show their own faults. Every other fault is shown above the page. */
  readonly fields?: readonly string[]
  readonly backLabel?: string
  readonly children: ComponentChildren
}

/** Puts the organization's name and any message above a page, and the ways back below it. */
export const Frame = ({ page, texts, fields = [], backLabel, children }: FrameProps) => (
  <>
    {page.organization && (
      <p class="lead">
        <strong>
          <bdi>{page.organization.name}</bdi>
        </strong>
      </p>
    )}
    {page.done && <Done>{texts.organizationPages.done[page.done]}</Done>}
    {page.faults
      .filter(({ field }) => !fields.includes(field))
      .map((fault) => (
        <Notice key={fault.code}>{describeFault(fault, texts.faults)}</Notice>
      ))}
    {children}
    <p class="links">
      <a href={page.backUrl}>{backLabel ?? texts.organizationPages.back}</a>
      {page.app && <a href={page.app.url}>{texts.protocol.backTo(page.app.name)}</a>}
    </p>
  </>
)
