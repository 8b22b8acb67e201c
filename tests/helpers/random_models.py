"""Seeded models that mix the features of the field's papers."""

import random


def random_model(seed):
    rng = random.Random(seed)

    def number(low, high):
        return round(rng.uniform(low, high), 3)

    demand = rng.choice(
        [
            "a",
            "a + b*t",
            "a*exp(-g*t)",
            "a*min(t + 0.2, mu)",
            "a + g*max(I, 0)",
            "a*(1.5 + sin(5*t))",
            "a*(1 + max(I, 0))^0.2",
            "a*steps",
            "a*(1 + sum(g^k*t, k, 1, 3))",
        ]
    )
    decay = rng.choice(
        [
            "theta",
            "theta*t",
            "theta*shape*t^(shape - 1)",
            "if(t > td, theta, 0)",
            "1/(9 - t)",
            "theta*I/(50 + abs(I))",
            "if(t > td, theta*1.5*(t - td)^0.5, 0)",
        ]
    )
    waits = rng.choice(["1", "exp(-g*(T - t))", "1/(1 + g*(T - t))"])
    theta = number(0.01, 0.5)
    fuzzy = {"kind": "triangular", "low": 0.7 * theta, "mode": theta, "high": "1.2*td + 0.5"}
    model = {
        "name": f"Random {seed}",
        "minimise": "(50 + holding + spoilage + waiting + credit + J(T))/T",
        "parameters": {
            "a": number(20, 200),
            "b": number(-4, 30),
            "g": number(0.05, 0.6),
            "mu": number(0.3, 1.5),
            "shape": number(0.3, 3),
            "td": number(0.05, 0.6),
            "M": number(0.1, 2),
            "r": number(0, 0.2),
            "theta": fuzzy if rng.random() < 0.2 else theta,
            "t1": (t1 := number(0.7, 2)),
            "T": t1 + number(0.1, 1.5),
        },
        "stocks": {"I": "Q", "J": 0},
        "unknowns": {"Q": [0, 10 ** rng.randint(4, 7)]},
        "conditions": ["I(t1) = 0"],
        "phases": [
            {"until": "t1", "rates": {"I": "-D - w*I + 0.1*J", "J": "w*I - J"}},
            {"until": "T", "rates": {"I": "-D*waits", "J": "-J^2/(1 + J)"}},
        ],
        "terms": {
            "D": demand,
            "w": decay,
            "waits": waits,
            "steps": {"kind": "table", "rows": [[0, 1], [0.4, 2.5], [number(0.5, 2), 0.5]]},
            "holding": "integral((1 + t)*max(I, 0)*exp(-r*t), t, 0, T)",
            "spoilage": "4*integral(w*I, t, 0, t1)",
            "waiting": "3*integral(max(-I, 0), t, 0, T)",
            "credit": "if(M < t1, integral(I, t, M, t1), (t1 - M)*integral(sales, t, 0, t1))",
            "sales": "integral(D(u), u, 0, t)",
        },
    }
    shape = rng.choice(["order", "order", "production", "event", "deliveries"])
    if shape == "production":
        model["stocks"]["I"], model["unknowns"] = 0, {"stop": [0, t1]}
        model["phases"].insert(0, {"until": "stop", "rates": {"I": "2000 - D - w*I"}})
    elif shape == "event":
        del (
            model["unknowns"],
            model["conditions"],
            model["parameters"]["t1"],
            model["parameters"]["T"],
        )
        model["stocks"]["I"] = number(10, 30)
        model["phases"][0] |= {"until": "I <= 0", "name": "t1"}
        model["terms"]["T"] = "1.3*t1"
    elif shape == "deliveries":
        count = rng.randint(1, 4)
        model["jumps"] = [
            {
                "at": f"t1/{count + 1}",
                "every": f"t1/{count + 1}",
                "times": count,
                "set": {"I": "I + Q/9"},
            }
        ]
    return model
