import { fastifyCookie } from "@fastify/cookie";

const NAME = "controlbus_session";

export function readSessionCookie(header: string | undefined): string | undefined {
  return header ? fastifyCookie.parse(header)[NAME] : undefined;
}

/** The `Set-Cookie` value that keeps a token for this long. Zero seconds removes it. */
export function sessionCookie(token: string, seconds: number, secure: boolean): string {
  return fastifyCookie.serialize(NAME, token, {
    path: "/",
    httpOnly: true,
    sameSite: "lax",
    maxAge: seconds,
    secure,
  });
}
