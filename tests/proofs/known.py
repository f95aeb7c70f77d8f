"""Models whose theorems are in the literature."""

import wabah


def model(compartments, parameters, equations, *more):
    sections = {"compartments": compartments, "parameters": parameters, "equations": equations}
    return "\n".join([*(f"[{key}]\n" + text.replace("; ", "\n") for key, text in sections.items()), *more])


def theorems(text, **values):
    return {found.equilibrium: found for found in wabah.prove(wabah.parse(text).with_values(values)).theorems}


# Korobeinikov (2004), Mathematical Medicine and Biology 21, 75-83.
SEIR = model(
    "S = 400; E = 5; I = 5; R = 0",
    "L = 10; b = 0.002; mu = 0.02; k = 0.2; g = 0.1",
    "S' = L - b*S*I - mu*S; E' = b*S*I - (k + mu)*E; I' = k*E - (g + mu)*I; R' = g*I - mu*R",
)
# Guo and Li (2006), Mathematical Biosciences and Engineering 3, 513-525.
STAGES = model(
    "S = 400; A = 5; B = 5; C = 1",
    "L = 10; a = 0.002; b = 0.0004; c = 0.001; mu = 0.02; p = 0.5; q = 0.1; r = 0.3",
    "S' = L - S*(a*A + b*B + c*C) - mu*S; A' = S*(a*A + b*B + c*C) - (p + mu)*A; B' = p*A - (q + mu)*B; "
    "C' = q*B - (r + mu)*C",
)
# Tien and Earn (2010), Bulletin of Mathematical Biology 72, 1506-1533.
WATER = model(
    "S = 0.9; I = 0.01; W = 0; R = 0.09",
    "mu = 0.01; a = 0.3; b = 0.2; g = 0.25; x = 0.05",
    "S' = mu - a*W*S - b*S*I - mu*S; I' = a*W*S + b*S*I - (g + mu)*I; W' = x*(I - W); R' = g*I - mu*R",
)
# Lajmanovich and Yorke (1976), Mathematical Biosciences 28, 221-236.
TWO_SEXES = model(
    "x = 0.01; y = 0.01", "a = 0.4; b = 0.2; g = 0.1; m = 0.12", "x' = a*y*(1 - x) - g*x; y' = b*x*(1 - y) - m*y"
)
# Korobeinikov (2004), Bulletin of Mathematical Biology 66, 879-883.
VIRUS = model(
    "x = 1000; y = 0; v = 1",
    "L = 10; d = 0.01; b = 0.0001; a = 0.5; k = 100; u = 3",
    "x' = L - d*x - b*x*v; y' = b*x*v - a*y; v' = k*y - u*v",
)
# Capasso and Serio (1978), Mathematical Biosciences 42, 43-61.
SATURATED = model(
    "S = 400; I = 5",
    "L = 10; b = 0.002; a = 0.05; mu = 0.02; g = 0.1",
    "S' = L - b*S*I/(1 + a*I) - mu*S; I' = b*S*I/(1 + a*I) - (g + mu)*I",
)
PROVED = {
    "SEIR": SEIR,
    "stages": STAGES,
    "water": WATER,
    "two sexes": TWO_SEXES,
    "virus": VIRUS,
    "saturated": SATURATED,
}

# Kribs-Zaleta and Velasco-Hernández (2000), Mathematical Biosciences 164, 183-201: backward for some values.
LEAKY_VACCINE = model(
    "S = 990; V = 0; I = 10",
    "L = 10; mu = 0.01; b = 0.00005; c = 0.1; phi = 0.005; theta = 0.01; s = 0.2",
    "S' = L - b*S*I - (mu + phi)*S + c*I + theta*V; V' = phi*S - s*b*V*I - (mu + theta)*V; "
    "I' = b*S*I + s*b*V*I - (mu + c)*I",
)
# Hethcote, Stech and van den Driessche (1981), SIAM Journal on Applied Mathematics 40, 1-9: cycles for some values.
THREE_IMMUNE_STAGES = model(
    "I = 0.001; P = 0; Q = 0; R = 0",
    "b = 3; g = 1; e = 0.5",
    "I' = b*(1 - I - P - Q - R)*I - g*I; P' = g*I - e*P; Q' = e*P - e*Q; R' = e*Q - e*R",
)
