/** Fills in the identity server's page, and waits until the browser has left it. */
export async function signInAs(page, username, password) {
  await page.locator('[name=username]').fill(username)
  const { origin } = new URL(page.url())
  await page.locator('[name=password]').fill(password)
  await page.locator('[name=password]').press('Enter')
  await page.waitForURL((url) => url.origin !== origin)
}

/** Answers the identity server's question, and waits until the browser is back at the app. */
export async function confirmSignOut(page, appUrl) {
  await page.waitForURL((url) => url.origin !== appUrl)
  await page.getByRole('button', { name: 'Sign out' }).click()
  await page.waitForURL((url) => url.origin === appUrl)
}
