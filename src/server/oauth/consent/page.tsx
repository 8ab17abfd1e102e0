import { filled } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'
import { ConsentChoices } from './choices.js'
import type { ScopeText } from './scope-texts.js'

interface Consent extends FormTarget {
  readonly app: {
    readonly name: string
    readonly description: string | undefined
    readonly url: string | undefined
    readonly logo: string | undefined
  }
  readonly scopes: readonly ScopeText[]
  /** The user unticked these scopes last time, so they start unticked. */
  readonly refused: readonly string[]
  readonly username: string
  readonly canRemember: boolean
  /** This is set when the app runs on another device. */
  readonly userCode: string | undefined
  /** The name of the organization that the other device would act in. */
  readonly organization: string | undefined
}

export const consentPage = view('consent', (consent: Consent, { texts }) => {
  const { app, username, userCode, organization } = consent
  const t = texts.protocol.consent
  return {
    title: t.title,
    formLeavesSite: userCode === undefined,
    images: app.logo ? [app.logo] : [],
    content: (
      <>
        {app.logo && <img class="logo" src={app.logo} alt="" />}
        <p class="lead">
          {filled(t.wants, { app: app.url ? <a href={app.url}>{app.name}</a> : app.name, user: username })}
        </p>
        {app.description && <p class="lead">{app.description}</p>}
        {organization && <p class="lead">{filled(texts.chooser.deviceActsIn, { organization })}</p>}
        {userCode && (
          <p class="user-code">
            <code>{userCode}</code>
            <small>{t.checkCode}</small>
          </p>
        )}
        <ConsentChoices {...consent} texts={texts} />
      </>
    ),
  }
})
