import { Field, Form, NextLink, Notice } from '../../../ui/fields.js'
import { type FormTarget, view } from '../../../ui/view.js'

interface Authenticator extends FormTarget {
  /** The new key: as Base32, as an `otpauth:` URI, and as the URL of a QR code. */
  readonly key: string
  readonly uri: string
  readonly qrCode: string
  readonly problem: 'wrongCode' | 'keyExpired' | undefined
  readonly backUrl: string
}

const inGroups = (key: string) => key.replace(/.{4}(?!$)/g, '$& ')

export const authenticatorPage = view(
  'authenticator',
  ({ key, uri, qrCode, problem, backUrl, ...form }: Authenticator, { texts: { factors: t } }) => ({
    title: t.setUpApp,
    formLeavesSite: true,
    content: (
      <>
        <p class="lead">{t.scan}</p>
        {problem === 'keyExpired' && <Notice>{t.keyExpired}</Notice>}
        <img class="qr" src={qrCode} alt={t.qrCode} />
        <p>
          <small>{t.orTypeKey}</small>
          <code>{inGroups(key)}</code>
          <small>
            <a href={uri}>{t.openInApp}</a>
          </small>
        </p>
        <Form {...form}>
          <Field
            name="code"
            label={t.appCode}
            autocomplete="one-time-code"
            inputMode="numeric"
            error={problem === 'wrongCode' ? t.wrongFirstCode : undefined}
            focused={problem === 'wrongCode'}
          />
          <button type="submit">{t.turnOn}</button>
        </Form>
        <NextLink url={backUrl} label={t.back} />
      </>
    ),
  }),
)
