import type { Texts } from '../../platform/i18n/index.js'
import { Form } from '../../ui/fields.js'
import type { LinkForm } from '../../ui/mailed-links.js'

/** An invitation's one button. It leads to the sign-in page while there is a `loginUrl`. */
export const SignInOrAccept = ({
  form,
  texts,
}: {
  form: LinkForm & { loginUrl: string | undefined }
  texts: Texts
}) =>
  form.loginUrl ? (
    <a class="button" href={form.loginUrl}>
      {texts.signIn.submit}
    </a>
  ) : (
    <Form {...form}>
      <button type="submit" autofocus>
        {texts.registration.accept.submit}
      </button>
    </Form>
  )
