import { errorOf, Field, Form, filled } from '../../../ui/fields.js'
import { view } from '../../../ui/view.js'
import { Frame, type OrganizationPageData } from '../kit/frame.js'

export interface Confirmation extends OrganizationPageData {
  readonly question:
    | 'removeMember'
    | 'handOver'
    | 'removeDomain'
    | 'turnOffConnection'
    | 'deleteConnection'
    | 'leave'
    | 'delete'
  /** The member, the domain or the connection that the question is about. */
  readonly subject?: string
  /** What was typed as the organization's name, to confirm its deletion. */
  readonly confirmation: string
  readonly membersUrl: string
}

export const confirmationPage = view(
  'confirmOrganizationChange',
  ({ organization, ...page }: Confirmation, { texts }) => {
    const { confirm: t, cancel } = texts.organizationPages
    const { title, lead, submit } = t[page.question]
    const isLastOwner = page.faults.some(({ code }) => code === 'LastOwner')
    return {
      title,
      content: (
        <Frame page={page} texts={texts} fields={['confirmation']} backLabel={cancel}>
          <p class="lead">
            {filled(lead, {
              organization: <bdi>{organization.name}</bdi>,
              subject: <bdi>{page.subject}</bdi>,
            })}
          </p>
          {isLastOwner ? (
            <a class="button" href={page.membersUrl}>
              {t.chooseOwner}
            </a>
          ) : (
            <Form {...page}>
              {page.question === 'delete' && (
                <Field
                  name="confirmation"
                  label={t.typeName}
                  autocomplete="off"
                  value={page.confirmation}
                  error={errorOf(page.faults, 'confirmation', texts)}
                />
              )}
              <button type="submit" class="danger">
                {submit}
              </button>
            </Form>
          )}
        </Frame>
      ),
    }
  },
)
