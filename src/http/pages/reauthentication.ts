import { z } from 'zod'
import { listReauthenticators } from '../../core/login/reauthentication.ts'
import { Refusal } from '../../core/refusal.ts'
import { defineSlot } from '../../core/sessions/slots.ts'
import { publicPath } from '../../core/site.ts'
import { transaction } from '../../core/transaction.ts'
import type { SignedInVisit } from '../../core/visit.ts'
import { type Reply, redirectReply } from '../endpoint.ts'
import type { HttpVisit } from '../http-visit.ts'
import type { Page, PageInput } from './page.ts'
import { ownLink } from './render.ts'
import { pagesOf, withQuery } from './site-map.ts'

const KEEP_POST_MS = 15 * 60_000

const interruptedSchema = z.object({
  link: z.string(),
  path: z.string(),
  params: z.record(z.string(), z.string()),
  posted: z.record(z.string(), z.string()),
  next: z.string().optional(),
})
const interruptedPost = defineSlot('interrupted-post', interruptedSchema)

/** The pages on which this user can prove again who they are, best first. */
export async function listReauthenticationPages(visit: SignedInVisit): Promise<{ url: string; description: string }[]> {
  const { app } = visit
  const translator = await app.languages.translator(visit.language)
  const flows = await listReauthenticators(visit)
  const offered: { url: string; description: string }[] = []
  for (const { path, reauthentication } of pagesOf(app)) {
    if (!reauthentication || !flows.some(({ id }) => id === reauthentication.flow)) continue
    if ((await reauthentication.isOffered?.(visit)) === false) continue
    offered.push({ url: publicPath(app, path), description: translator.translate(reauthentication.label) })
  }
  return offered
}

/** For `account/base_reauthenticate.html`: the ways besides the page that is being shown. */
export async function reauthenticationContext(visit: HttpVisit & SignedInVisit): Promise<Record<string, unknown>> {
  const { path } = ownLink(visit)
  return { reauthentication_alternatives: (await listReauthenticationPages(visit)).filter(({ url }) => url !== path) }
}

/** Sends the visitor to prove who they are. A POST is kept, to be carried out afterwards. */
export async function interrupt(visit: HttpVisit & SignedInVisit, page: Page, input: PageInput): Promise<Reply> {
  const link = ownLink(visit).full_path
  const post = { link, path: page.path, params: visit.params, posted: input.posted, next: input.next }
  await transaction(visit, async (tx) => {
    await (input.isPost ? interruptedPost.write(tx, post, Date.now() + KEEP_POST_MS) : interruptedPost.take(tx))
  })
  return goToReauthentication(visit, link)
}

export async function goToReauthentication(visit: SignedInVisit, next: string | undefined): Promise<Reply> {
  const [first] = await listReauthenticationPages(visit)
  if (!first) throw new Refusal('forbidden')
  return redirectReply(withQuery(first.url, { next }))
}

/** The POST that was waiting for this reauthentication. One that was given up, and so is not `next`, is dropped. */
export async function takeInterruptedPost(
  visit: HttpVisit,
  next: string | undefined,
): Promise<z.infer<typeof interruptedSchema> | undefined> {
  const post = await transaction(visit, (tx) => interruptedPost.take(tx))
  return post?.link === next ? post : undefined
}
