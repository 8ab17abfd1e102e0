/** `webLogin` serves the routes behind these links and buttons. */
export const SignIn = () => (
  <>
    <p class="actions">
      <a class="button" href="/auth/login">
        Sign in
      </a>
      <a href="/auth/login?prompt=login">Use another account</a>
    </p>
    <p class="note">The names and passwords are in the terminal where you started the demo.</p>
  </>
)

export const SignOut = () => (
  <form method="post" action="/auth/logout">
    <button type="submit" class="quiet">
      Sign out
    </button>
  </form>
)
