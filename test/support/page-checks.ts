import { AxeBuilder } from '@axe-core/playwright'
import { expect } from 'vitest'

/** The page passes axe and is no wider than its window. Given `text`, it is the page that comes to show that. */
export async function expectSoundPage(page, text = undefined) {
  if (text) await page.getByText(text).first().waitFor()
  await page.waitForLoadState()
  const label = text ?? (await page.title())

  // Preloading fetches the stylesheet by script, which the pages forbid. Legacy mode spares a second tab.
  const { violations } = await new AxeBuilder({ page }).setLegacyMode().options({ preload: false }).analyze()
  expect.soft(violations, label).toEqual([])
  const width = await page.evaluate('document.documentElement.scrollWidth')
  expect.soft(width, label).toBeLessThanOrEqual(page.viewportSize().width)
}

const looks = [
  { colorScheme: 'light', viewport: { width: 1100, height: 800 } },
  { colorScheme: 'dark', viewport: { width: 360, height: 800 } },
]

/** Gives the check that the page is sound in each of the `looks`, and that its policy has blocked nothing. */
export function watchUsability(page) {
  const blocked = []
  page.on('console', (line) => /Content.Security.Policy/i.test(line.text()) && blocked.push(line.text()))

  return async () => {
    await page.waitForLoadState()
    for (const { colorScheme, viewport } of looks) {
      await page.emulateMedia({ colorScheme })
      await page.setViewportSize(viewport)
      await expectSoundPage(page)
    }
    expect(blocked).toEqual([])
  }
}
