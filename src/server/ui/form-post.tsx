import { Form } from './fields.js'
import { type FormTarget, view } from './view.js'

/** Posts an authorization response to the client (OAuth 2.0 Form Post Response Mode §2). */
export const formPostPage = view('formPost', (form: FormTarget, { texts }) => ({
  title: texts.protocol.returningToApp,
  formLeavesSite: true,
  // The client may load this page in a hidden frame, to renew its tokens silently.
  framedBy: [form.action],
  script: 'document.forms[0].submit()',
  content: (
    <Form {...form}>
      <button type="submit">{texts.protocol.continue}</button>
    </Form>
  ),
}))
